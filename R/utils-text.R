# Converts text and factors to valid UTF-8, reading invalid bytes as Latin-1. Other objects are
# returned unchanged.
printable <- function(x) {
  if (!is.character(x) && !is.factor(x)) {
    return(x)
  }
  if (is.factor(x)) x <- as.character(x)
  invalid <- !validEnc(x) | Encoding(x) == "bytes"
  x[invalid] <- iconv(x[invalid], "latin1", "UTF-8")
  enc2utf8(x)
}

# Lists the first `most` values, as in "A, B, C and 7 more".
enumerate <- function(x, most = 5, quote = "") {
  shown <- paste0(quote, printable(utils::head(x, most)), quote)
  if (length(x) > most) {
    shown <- c(shown, paste(format_count(length(x) - most), "more"))
  }
  last <- length(shown)
  if (last < 2) shown else paste(toString(shown[-last]), "and", shown[last])
}

format_count <- function(n) {
  thousands <- if (getOption("OutDec") == ",") " " else ","
  format(n, big.mark = thousands, scientific = FALSE, trim = TRUE)
}

# A number in a `format` of sprintf(), with the user's decimal mark.
format_decimal <- function(format, x) {
  sub(".", getOption("OutDec"), sprintf(format, x), fixed = TRUE)
}

# Describes a value for a message of the form "must be ..., not <description>".
describe <- function(x) {
  if (is.null(x) || (is.atomic(x) && length(x) == 1 && !is.object(x))) {
    return(sub("^NA_.*", "NA", deparse1(unname(x))))
  }
  if (is.null(dim(x))) {
    sprintf("<%s> of length %s", class(x)[1], format_count(length(x)))
  } else {
    sprintf("a %s <%s>", paste(dim(x), collapse = " x "), class(x)[1])
  }
}

# A count with its noun, as in "1 unit" or "2,768 periods".
count_of <- function(n, noun) {
  paste0(format_count(n), " ", noun, if (n != 1) "s")
}

# Formats each number separately to `digits` significant digits. Larger numbers below 1e10 are
# written out as whole numbers.
format_each <- function(values, digits) {
  whole <- is.finite(values) & abs(values) >= 10^digits & abs(values) < 1e10
  ifelse(whole, sprintf("%.0f", values), trimws(formatC(values, digits = digits, format = "g")))
}

`%||%` <- function(x, y) {
  if (is.null(x)) y else x
}

capitalise <- function(text) {
  sub("^(.)", "\\U\\1", text, perl = TRUE)
}

# Text such as " for AAPL and IBM", or "" if the panel has one unit. `units` indexes `names`, which
# may be NULL, and `size` is the number of units in the panel.
for_units <- function(names, units, size) {
  if (size == 1) {
    return("")
  }
  paste0(" for ", if (is.null(names)) "unit ", enumerate(names[units] %||% units))
}
