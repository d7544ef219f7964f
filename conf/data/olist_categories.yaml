# Olist's largest categories, over the weeks with usable volume.
name: olist_categories
period: week
since: "2017-01-02"
until: "2018-08-19"
top: 17
