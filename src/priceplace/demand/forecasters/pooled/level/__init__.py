"""Each product's level week by week: its filter's path, its silences, its past seasons."""
