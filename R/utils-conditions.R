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
