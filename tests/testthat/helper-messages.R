# Prints the errors, warnings and messages that `code` raises, for a snapshot. The form is our own,
# because that of testthat differs between its versions.
show_conditions <- function(code) {
  seen <- new.env()
  show <- function(condition) {
    seen$any <- TRUE
    cat("<", class(condition)[1], ">\n", trimws(conditionMessage(condition)), "\n", sep = "")
  }
  show_and_muffle <- function(condition) {
    show(condition)
    invokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  tryCatch(
    withCallingHandlers(code, gab_warning = show_and_muffle, gab_message = show_and_muffle),
    gab_error = show
  )
  if (is.null(seen$any)) stop("The code raised no condition.", call. = FALSE)
  invisible()
}
