#' Data that bring their own index, as a plain data frame and the names of its columns
#'
#' @param data The user's `data` or `newdata`.
#' @param index The user's `index`, which overrules the data's own.
#' @return A list of `data` and `index`.
#' @noRd
with_own_index <- function(data, index) {
  if (inherits(data, "pdata.frame")) {
    keys <- as.list(unclass(attr(data, "index")))[1:2]
    columns <- frame_columns(data)
    columns[setdiff(names(keys), names(columns))] <- keys[setdiff(names(keys), names(columns))]
    return(list(data = list2DF(columns), index = index %||% names(keys)))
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
  list(data = list2DF(columns), index = c(unit, as.vector(attr(data, "index"))))
}

#' The counts and dates of an `sts`, from the package surveillance
#'
#' @inheritParams as_table
#' @return As `as_sheet()`.
#' @noRd
sts_sheet <- function(x, name) {
  slots <- attributes(x)
  frequency <- slots$freq
  elapsed <- slots$epoch + slots$start[2] - 2
  index <- if (isTRUE(slots$epochAsDate)) {
    as_time(.Date(slots$epoch), name)
  } else if (frequency == 52 && is_year(slots$start[1])) {
    week_index(slots$start[1] + elapsed %/% 52, elapsed %% 52 + 1)
  } else {
    first <- slots$start[1] + elapsed[1] / frequency
    ts_time(stats::ts(elapsed, start = first, frequency = frequency))
  }
  list(values = slots$observed, index = index)
}
