# Data in other packages' classes that carry their own index: pdata.frame, tsibble and sts.

# Convert a pdata.frame or tsibble to plain `data` and the names of its `index` columns. An `index`
# from the user takes precedence.
with_own_index <- function(data, index) {
  if (inherits(data, "pdata.frame")) {
    keys <- as.list(unclass(attr(data, "index")))[1:2]
    columns <- frame_columns(data)
    dropped <- setdiff(names(keys), names(columns))
    rows <- if (length(dropped) > 0) indexed_rows(data, keys)
    columns[dropped] <- lapply(keys[dropped], `[`, rows)
    return(list(data = as_frame(columns, nrow(data)), index = index %||% names(keys)))
  }
  if (!inherits(data, "tbl_ts") || !is.null(index)) {
    return(list(data = data, index = index))
  }
  columns <- frame_columns(data)
  keys <- setdiff(names(attr(data, "key")), ".rows")
  unit <- if (length(keys) > 0) paste(keys, collapse = ":") else ".series"
  if (length(keys) != 1) {
    parts <- if (length(keys) > 0) unname(columns[keys]) else list(rep(1, nrow(data)))
    columns[[unit]] <- do.call(paste, c(parts, sep = ":"))
  }
  list(data = as_frame(columns, nrow(data)), index = c(unit, as.vector(attr(data, "index"))))
}

# For each row of a pdata.frame, its position in the index, `keys`. Other packages sort and filter
# the rows without updating the index, so the rows are matched by their names.
indexed_rows <- function(data, keys) {
  rows <- match(row.names(data), do.call(paste, c(unname(keys), sep = "-")))
  if (!anyNA(rows)) {
    return(rows)
  }
  remedy <- "Create the pdata.frame after sorting or filtering, or keep its index columns."
  if (nrow(data) != length(keys[[1]])) {
    abort("index", "The index of the pdata.frame no longer matches its rows.", remedy)
  }
  inform(
    "index",
    "The pdata.frame's rows could not be matched to its index by their names, so they were \\
     assumed to be in the order of the index.",
    remedy
  )
  seq_len(nrow(data))
}

# `as_sheet()` for an `sts` object of the surveillance package.
sts_sheet <- function(x, name) {
  slots <- attributes(x)
  frequency <- slots$freq
  elapsed <- slots$epoch + slots$start[2] - 2
  index <- if (isTRUE(slots$epochAsDate)) {
    as_time(.Date(slots$epoch), name)
  } else if (frequency == 52 && is_year(slots$start[1])) {
    week_index(slots$start[1] + elapsed %/% 52, elapsed %% 52 + 1)
  } else {
    frequency_time(slots$start[1] + elapsed / frequency, frequency)
  }
  list(values = slots$observed, index = index)
}

is_sts <- function(x) {
  isS4(x) && !is.null(attr(x, "epochAsDate"))
}

# The variables that an `sts` object supplies to a formula, and the slots that hold them.
sts_slots <- c(population = "populationFrac", neighbourhood = "neighbourhood")

# The names in `sts_slots` that a `formula` uses, and that the user has not defined.
undefined_sts_variables <- function(formula, data, others = list()) {
  read <- if (is_formula(formula) && length(formula) == 3) {
    unlist(lapply(c(formula[[3]], others), all.vars))
  }
  Filter(x = setdiff(intersect(read, names(sts_slots)), names(data)), function(name) {
    value <- get0(name, environment(formula))
    is.null(value) || is.function(value)
  })
}

# Adds the variables with these `names` to `data`, if the `response` is an `sts` object.
with_sts_variables <- function(data, names, response, env) {
  names <- setdiff(names, names(data))
  # read_panel() reports any error in the response.
  x <- if (length(names) > 0) tryCatch(eval(response, data, env), error = function(error) NULL)
  if (is_sts(x)) c(as.list(data), lapply(sts_slots[names], attr, x = x)) else data
}
