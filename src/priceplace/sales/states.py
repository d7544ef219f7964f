"""The 50 US states, the District of Columbia and Puerto Rico."""

from bisect import bisect_right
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

# Each state holds the three-digit ZIP prefixes from its number up to the next; `-` is none.
_ZIP_PREFIXES = """0 - 5 NY 6 PR 8 - 9 PR 10 MA 28 RI 30 NH 39 ME 50 VT 55 MA 56 VT 60 CT 70 NJ 90 -
100 NY 150 PA 197 DE 200 DC 201 VA 202 DC 206 MD 220 VA 247 WV 269 - 270 NC 290 SC 300 GA 320 FL
340 - 341 FL 350 AL 370 TN 386 MS 398 GA 400 KY 428 - 430 OH 460 IN 480 MI 500 IA 529 - 530 WI
550 MN 568 - 569 DC 570 SD 578 - 580 ND 589 - 590 MT 600 IL 630 MO 659 - 660 KS 680 NE 694 -
700 LA 715 - 716 AR 730 OK 733 TX 734 OK 750 TX 800 CO 817 - 820 WY 832 ID 839 - 840 UT 848 -
850 AZ 866 - 870 NM 885 TX 886 - 889 NV 899 - 900 CA 962 - 967 HI 969 - 970 OR 980 WA 995 AK"""
_STARTS = [int(start) for start in _ZIP_PREFIXES.split()[::2]]
_CODES = _ZIP_PREFIXES.split()[1::2]


def state_of_zip(zip_code: str) -> str | None:
    code = _CODES[bisect_right(_STARTS, int(zip_code[:3])) - 1]
    return None if code == "-" else code
