"""What columns are called by convention."""

import re

TIME_NAME = re.compile(
    r"(.*[\W_])?(date|datum|fecha|year|jahr|année|año)([\W_].*)?"
    r"|t|time|period|quarter|month|week|day|y{2,4}(mm|q)(dd)?",
    re.IGNORECASE,
)

ORIGIN_NAME = re.compile(
    r"(.*[\W_])?(cut[\W_]?off|origin|issued?|as[\W_]?of|made)([\W_]?(date|time|day|at|on|month|quarter|year))?"
    r"|(forecast|run|init|survey|reference|creation)[\W_]?(date|time|day)|train[\W_]?end",
    re.IGNORECASE,
)
VINTAGE_NAME = re.compile(
    r"(vintage|released?|published|publication|available)([\W_]?(date|time|day|at|on))?|realtime_start(_date)?",
    re.IGNORECASE,
)
HORIZON_NAME = re.compile(
    r"\.?h|fh|((forecast|fc)[\W_]?)?(horizons?|steps?|lead([\W_]?time)?)|(.*[\W_])?ahead|horizont?e?",
    re.IGNORECASE,
)
HOUR_NAME = re.compile(
    r"hour([\W_]?(ending|beginning|of[\W_]?day))?|hr|he|stunde|heure|hora|ora|uur", re.IGNORECASE
)
LABEL_NAME = re.compile(  # of a column that tells series or forecasters apart
    r"(.*[\W_])?(id|code|sku|key|isin|zip|item|store|series|model|forecaster)|.*[a-z](?-i:I[dD])",
    re.IGNORECASE,
)
ROW_NUMBER_NAME = re.compile(
    r"|unnamed: \d+|\.\.\.\d+|index|level_\d|__index_level_\d__|rowid|row([\W_]?(names?|number|nr))?|obs|_n|"
    r"#",
    re.IGNORECASE,
)
