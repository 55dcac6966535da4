# Tests of a value's type and size. Each takes any object, and returns `TRUE` or `FALSE`.

is_number <- function(x) {
  is.numeric(x) && length(x) == 1 && is.finite(x)
}

is_whole <- function(x, least, most = .Machine$integer.max) {
  is_number(x) && x == round(x) && x >= least && x <= most
}

# Does `x` have length `size`, and fewer than two dimensions?
has_size <- function(x, size) {
  length(x) == size && length(dim(x)) < 2
}

is_within <- function(x, size, least, most) {
  is.numeric(x) && has_size(x, size) && !anyNA(x) && all(x >= least, x <= most)
}

# Is `x` a character vector of length `size`? NA is allowed only if `missing` is TRUE.
is_text <- function(x, size = length(x), missing = FALSE) {
  is.character(x) && has_size(x, size) && (missing || !anyNA(x))
}

is_among <- function(x, choices, size = length(x)) {
  is.character(x) && has_size(x, size) && all(x %in% choices)
}

is_named_list <- function(x) {
  is.list(x) && length(names(x)) == length(x)
}

# Is `positions`, whose elements are in 1:n or NA, exactly 1:n?
takes_all <- function(positions, n) {
  length(positions) == n && isFALSE(is.unsorted(positions, strictly = TRUE))
}

# Drops the empty elements of a list as well as the NULL ones.
drop_null <- function(x) {
  x[lengths(x) > 0]
}

# Replaces the missing elements of `x` by one `value`.
fill_missing <- function(x, value) {
  replace(x, is.na(x), value)
}

# The log of `exp(a) + exp(b)`, which does not underflow.
add_logs <- function(a, b) {
  pmax(a, b) + ifelse(a == b, log(2), log1p(exp(-abs(a - b))))
}
