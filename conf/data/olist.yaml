# Olist's best-selling products, over the weeks with usable volume.
name: olist
period: week
since: "2017-01-02"
until: "2018-08-19"
top: 17
