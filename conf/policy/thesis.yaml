name: thesis
choose_by: weighted_profit # as in Table 5.9; or profit
