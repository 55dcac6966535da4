# abort(), warn() and inform() signal a condition. An error has the classes `gab_error_<class>` and
# `gab_error`; warnings and messages are named likewise.
# Each unnamed string in `...` is one line. cli::format_inline() interpolates and pluralises its
# braces, using the named values in `...` and then `env`. Always pass a user's text through braces;
# never paste it into the template.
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

# The outermost call into the package, which conditions report as their call.
user_call <- function() {
  namespace <- topenv(environment(user_call))
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), namespace)) {
      return(sys.call(frame))
    }
  }
}
