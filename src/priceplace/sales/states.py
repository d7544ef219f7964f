"""The 50 US states, the District of Columbia and Puerto Rico."""

from io import StringIO

import pandas as pd

# Centres are approximate; populations are the 2010 census in millions.
_TABLE = """code,name,latitude,longitude,population
AK,Alaska,61.4,-152.3,0.71
AL,Alabama,32.8,-86.8,4.78
AR,Arkansas,34.9,-92.4,2.92
AZ,Arizona,33.7,-111.4,6.39
CA,California,36.1,-119.7,37.25
CO,Colorado,39.1,-105.3,5.03
CT,Connecticut,41.6,-72.8,3.57
DC,District of Columbia,38.9,-77.0,0.60
DE,Delaware,39.3,-75.5,0.90
FL,Florida,27.8,-81.7,18.80
GA,Georgia,33.0,-83.6,9.69
HI,Hawaii,21.1,-157.5,1.36
IA,Iowa,42.0,-93.2,3.05
ID,Idaho,44.2,-114.5,1.57
IL,Illinois,40.3,-89.0,12.83
IN,Indiana,39.8,-86.3,6.48
KS,Kansas,38.5,-96.7,2.85
KY,Kentucky,37.7,-84.7,4.34
LA,Louisiana,31.2,-91.9,4.53
MA,Massachusetts,42.2,-71.5,6.55
MD,Maryland,39.1,-76.8,5.77
ME,Maine,44.7,-69.4,1.33
MI,Michigan,43.3,-84.5,9.88
MN,Minnesota,45.7,-93.9,5.30
MO,Missouri,38.5,-92.3,5.99
MS,Mississippi,32.7,-89.7,2.97
MT,Montana,46.9,-110.5,0.99
NC,North Carolina,35.6,-79.8,9.54
ND,North Dakota,47.5,-99.8,0.67
NE,Nebraska,41.1,-98.3,1.83
NH,New Hampshire,43.5,-71.6,1.32
NJ,New Jersey,40.3,-74.5,8.79
NM,New Mexico,34.8,-106.2,2.06
NV,Nevada,38.3,-117.1,2.70
NY,New York,42.2,-74.9,19.38
OH,Ohio,40.4,-82.8,11.54
OK,Oklahoma,35.6,-96.9,3.75
OR,Oregon,44.6,-122.1,3.83
PA,Pennsylvania,40.6,-77.2,12.70
PR,Puerto Rico,18.2,-66.4,3.73
RI,Rhode Island,41.7,-71.5,1.05
SC,South Carolina,33.9,-80.9,4.63
SD,South Dakota,44.3,-99.4,0.81
TN,Tennessee,35.7,-86.7,6.35
TX,Texas,31.1,-97.6,25.15
UT,Utah,40.2,-111.9,2.76
VA,Virginia,37.8,-78.2,8.00
VT,Vermont,44.0,-72.7,0.63
WA,Washington,47.4,-121.5,6.72
WI,Wisconsin,44.3,-89.6,5.69
WV,West Virginia,38.5,-81.0,1.85
WY,Wyoming,42.8,-107.3,0.56
"""
STATES = pd.read_csv(StringIO(_TABLE), index_col="code")
