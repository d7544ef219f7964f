# A simulated long-tailed shop, with a season, adverts, coupons and wholesale orders.
name: shop
