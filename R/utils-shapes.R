# Tests of a value's type and size. Each takes any object, and returns `TRUE` or `FALSE`.

#' @param x Any object.
#' @noRd
is_number <- function(x) {
  is.numeric(x) && length(x) == 1 && is.finite(x)
}

#' @param least,most Numbers.
#' @inheritParams is_number
#' @noRd
is_whole <- function(x, least, most = .Machine$integer.max) {
  is_number(x) && x == round(x) && x >= least && x <= most
}

#' @param size A count.
#' @inheritParams is_number
#' @noRd
has_size <- function(x, size) {
  length(x) == size && length(dim(x)) < 2
}

#' @inheritParams has_size
#' @inheritParams is_whole
#' @noRd
is_within <- function(x, size, least, most) {
  is.numeric(x) && has_size(x, size) && !anyNA(x) && all(x >= least, x <= most)
}

#' @param missing A flag: may any be `NA`?
#' @inheritParams is_within
#' @noRd
is_text <- function(x, size = length(x), missing = FALSE) {
  is.character(x) && has_size(x, size) && (missing || !anyNA(x))
}

#' @param choices A character vector.
#' @inheritParams is_within
#' @noRd
is_among <- function(x, choices, size = length(x)) {
  is.character(x) && has_size(x, size) && all(x %in% choices)
}

#' @inheritParams is_within
#' @noRd
is_flags <- function(x, size) {
  is.logical(x) && has_size(x, size) && !anyNA(x)
}

#' Is `x` numbers, each with one of `choices` as its name?
#'
#' @inheritParams is_among
#' @noRd
is_values <- function(x, choices, size = length(x)) {
  is_within(x, size, -Inf, Inf) && is_among(names(x) %||% character(), choices, size)
}

#' @inheritParams is_number
#' @noRd
is_named_list <- function(x) {
  is.list(x) && length(names(x)) == length(x)
}

#' Are these all the positions, in order?
#'
#' @param positions An integer vector of numbers from 1 to `n`, or `NA`.
#' @param n A count.
#' @noRd
takes_all <- function(positions, n) {
  length(positions) == n && isFALSE(is.unsorted(positions, strictly = TRUE))
}

#' A list without its `NULL` and empty elements
#'
#' @param x A list.
#' @noRd
drop_null <- function(x) {
  x[lengths(x) > 0]
}
