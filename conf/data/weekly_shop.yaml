# A simulated shop that can go on trading under its plans; see `priceplace rehearse`.
name: weekly_shop
