"""What columns are called by convention."""

import re

TIME_NAME = re.compile(
    r"(.*[\W_])?(date|datum|fecha|year|jahr|année|año)([\W_].*)?"
    r"|t|time|period|quarter|month|week|day|y{2,4}(mm|q)(dd)?",
    re.IGNORECASE,
)
