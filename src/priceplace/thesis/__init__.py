"""The thesis: its forests, its two policies and its study."""
