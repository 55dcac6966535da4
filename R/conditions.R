#' Signal an error, a warning or a message
#'
#' Each string in `...` is one line. Braces are interpolated and pluralised by
#' [cli::format_inline()], so users' text must arrive through braces, never pasted in.
#'
#' @param class A string: the condition inherits from `gab_error_<class>` and `gab_error`, or
#'   their `warning` and `message` twins.
#' @param ... Strings, one for each line; and, by name, further values for their braces.
#' @param env The environment in which braces are evaluated.
#' @noRd
abort <- function(class, ..., env = parent.frame()) {
  stop(new_condition("error", class, list(...), env))
}

warn <- function(class, ..., env = parent.frame()) {
  warning(new_condition("warning", class, list(...), env))
}

inform <- function(class, ..., env = parent.frame()) {
  note <- new_condition("message", class, list(...), env)
  note$message <- paste0(note$message, "\n")
  message(note)
}

#' @param type `"error"`, `"warning"` or `"message"`.
#' @param class A string, the condition's own class without its prefix.
#' @param lines A list of templates and, by name, of values.
#' @param env An environment.
#' @noRd
new_condition <- function(type, class, lines, env) {
  named <- nzchar(names(lines) %||% character(length(lines)))
  values <- list2env(c(lines[named], printable = printable), parent = env)
  braces <- "\\{(?![?])((?:[^{}]++|\\{(?1)\\})*)\\}"
  text <- vapply(gsub("\\\\\n *", "", unlist(lines[!named])), function(line) {
    line <- gsub(braces, "{printable(\\1)}", line, perl = TRUE)
    cli::ansi_strip(cli::format_inline(line, .envir = values))
  }, "")
  family <- paste0("gab_", type)
  structure(
    list(message = paste(text, collapse = "\n"), call = user_call()),
    class = c(paste0(family, "_", class), family, type, "condition")
  )
}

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

#' The call by which the user entered the package, which conditions blame
#' @noRd
user_call <- function() {
  home <- topenv(environment(user_call))
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), home)) {
      return(sys.call(frame))
    }
  }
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
