# Tables between R and afterstats. Load with source(reticulate::import("afterstats")$r_helpers()).
# Python's half is tables.py, beside this file.

.afterstats_periods <- function(x) {
  start <- c(attr(x, "fiscal_start"), attr(x, "week_start"), 1)[1]
  tables <- reticulate::import("afterstats._r.tables", convert = FALSE)
  tables$periods(as.list(as.double(unclass(x))), class(x)[1], as.integer(start))
}

# reticulate has no conversion for tsibble's periods, and would send them as counts of days. With this one
# they also serve as arguments, such as start = yearquarter("2015 Q1").
local({
  to_periods <- function(x, convert = FALSE) {
    periods <- .afterstats_periods(x)$tolist()
    if (length(x) == 1) reticulate::py_get_item(periods, 0L) else periods
  }
  for (kind in c("yearquarter", "yearmonth", "yearweek")) {
    registerS3method("r_to_py", kind, to_periods, envir = asNamespace("reticulate"))
  }
})

# Convert a data frame, tibble or tsibble to pandas, with its dates, time zones and missing values.
as_pandas <- function(data) {
  if (!is.data.frame(data)) {
    stop("as_pandas() takes a data frame, not ", class(data)[1], ".", call. = FALSE)
  }
  if (anyDuplicated(names(data))) {
    stop("The column name ", names(data)[anyDuplicated(names(data))], " is repeated. Rename one.", call. = FALSE)
  }
  pandas <- reticulate::import("pandas", convert = FALSE)
  numpy <- reticulate::import("numpy", convert = FALSE)
  tables <- reticulate::import("afterstats._r.tables", convert = FALSE)

  # reticulate makes a scalar of a vector of length one, but never of a list or an array.
  cells <- function(x) as.list(as.double(x))
  doubles <- function(x) numpy$array(array(ifelse(is.na(x), NaN, as.double(x))), dtype = "float64")
  categories <- function(x) {
    codes <- array(ifelse(is.na(x), -1L, as.integer(x) - 1L))
    pandas$Categorical$from_codes(codes, as.list(levels(x)), ordered = is.ordered(x))
  }

  convert <- function(x, name) {
    if (inherits(x, c("yearquarter", "yearmonth", "yearweek"))) {
      .afterstats_periods(x)
    } else if (inherits(x, "Date")) {
      tables$dates(cells(x))
    } else if (inherits(x, "POSIXt")) {
      zone <- attr(x, "tzone")[1]
      if (is.null(zone) || zone == "") zone <- Sys.timezone()
      tables$times(cells(as.POSIXct(x)), if (is.na(zone)) "UTC" else zone)
    } else if (inherits(x, "difftime")) {
      pandas$to_timedelta(doubles(as.double(x, units = "secs")), unit = "s")
    } else if (is.factor(x)) {
      categories(x)
    } else if (is.character(x)) {
      numpy$asarray(categories(factor(x, levels = unique(x))), dtype = "object")
    } else if (is.list(x) || NCOL(x) > 1 || inherits(x, c("yearqtr", "yearmon", "integer64"))) {
      stop("Column ", name, " holds ", class(x)[1], " values. Leave it out, or convert it to numbers, text or ",
           "Dates. Of fable's distributions, take mean(), quantile() or distributional::variance().",
           call. = FALSE)
    } else if (is.logical(x) && anyNA(x) && !all(is.na(x))) {
      pandas$array(doubles(x), dtype = "boolean")
    } else if (is.double(x) || anyNA(x)) {
      doubles(x)
    } else {
      numpy$array(array(x), dtype = if (is.logical(x)) "bool" else "int64")
    }
  }
  row_names <- attr(data, "row.names")
  pandas$DataFrame(Map(convert, as.list(data), names(data)), index = if (is.character(row_names)) as.list(row_names))
}

# Convert a pandas table to a data frame whose first columns are its index. Anything else is left to reticulate.
from_pandas <- function(x) {
  if (is.data.frame(x)) {
    stop('reticulate has converted this table already. Use import("afterstats", convert = FALSE).', call. = FALSE)
  }
  described <- reticulate::import("afterstats._r.tables")$columns(x)
  if (is.null(described)) {
    return(reticulate::py_to_r(x))
  }
  convert <- function(column) {
    values <- as.double(column$values)
    values[is.nan(values)] <- NA
    kind <- column$kind
    if (startsWith(kind, "year") && !requireNamespace("tsibble", quietly = TRUE)) kind <- "Date"
    switch(kind,
      numeric = values,
      logical = as.logical(values),
      character = as.character(column$labels)[values],
      difftime = as.difftime(values, units = "days"),
      Date = .Date(values),
      POSIXct = .POSIXct(values, tz = column$zone),
      yearmonth = tsibble::yearmonth(.Date(values)),
      yearquarter = tsibble::yearquarter(.Date(values), fiscal_start = column$start),
      yearweek = tsibble::yearweek(.Date(values), week_start = column$start)
    )
  }
  columns <- lapply(described, convert)
  names(columns) <- make.unique(vapply(described, function(column) column$name, ""))
  list2DF(columns)
}
