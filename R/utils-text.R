#' Text that any function can print. Bytes that are not valid in their encoding are read as Latin-1.
#'
#' @param x Any object. Only text and factors change.
#' @noRd
printable <- function(x) {
  if (!is.character(x) && !is.factor(x)) {
    return(x)
  }
  if (is.factor(x)) x <- as.character(x)
  odd <- !validEnc(x) | Encoding(x) == "bytes"
  x[odd] <- iconv(x[odd], "latin1", "UTF-8")
  enc2utf8(x)
}

#' List the first few of some values: "A, B, C and 7 more"
#'
#' @param x An atomic vector.
#' @param most A count: how many to spell out.
#' @param quote A string to put on both sides of each.
#' @noRd
enumerate <- function(x, most = 5, quote = "") {
  shown <- paste0(quote, printable(utils::head(x, most)), quote)
  if (length(x) > most) {
    shown <- c(shown, paste(format_count(length(x) - most), "more"))
  }
  last <- length(shown)
  if (last < 2) shown else paste(toString(shown[-last]), "and", shown[last])
}

#' @param n A numeric vector of whole numbers.
#' @noRd
format_count <- function(n) {
  format(n, big.mark = ",", scientific = FALSE, trim = TRUE)
}

#' Say what a value is, for "must be ..., not <description>"
#'
#' @param x Any object.
#' @noRd
describe <- function(x) {
  if (is.null(x) || (is.atomic(x) && length(x) == 1 && !is.object(x))) {
    return(deparse1(unname(x)))
  }
  if (is.null(dim(x))) {
    sprintf("<%s> of length %s", class(x)[1], format_count(length(x)))
  } else {
    sprintf("a %s <%s>", paste(dim(x), collapse = " x "), class(x)[1])
  }
}

#' "1 unit", "2,768 periods"
#'
#' @param n A count.
#' @param noun A string, in the singular.
#' @noRd
count_of <- function(n, noun) {
  paste0(format_count(n), " ", noun, if (n != 1) "s")
}

#' @param values A numeric vector.
#' @param digits A count.
#' @noRd
format_each <- function(values, digits) {
  whole <- is.finite(values) & abs(values) >= 10^digits & abs(values) < 1e10
  ifelse(whole, sprintf("%.0f", values), trimws(formatC(values, digits = digits, format = "g")))
}

`%||%` <- function(x, y) {
  if (is.null(x)) y else x
}

#' @param text A character vector.
#' @noRd
capitalise <- function(text) {
  sub("^(.)", "\\U\\1", text, perl = TRUE)
}
