#' Check a scalar argument and return it
#'
#' @param x The argument's value.
#' @param lower,upper Numbers: the range allowed.
#' @param open A flag: are the ends of the range left out?
#' @param name A string: the argument's name.
#' @noRd
check_number <- function(x, lower = -Inf, upper = Inf, open = FALSE,
                         name = deparse1(substitute(x))) {
  inside <- function() if (open) x > lower && x < upper else x >= lower && x <= upper
  if (!is_number(x) || !inside()) {
    abort(
      "argument",
      "`{name}` must be a number {if (open) 'strictly '}between {lower} and {upper}, \\
       not {describe(x)}."
    )
  }
  x
}

#' @inheritParams check_number
#' @return `x` as an integer.
#' @noRd
check_count <- function(x, lower = 1, upper = .Machine$integer.max,
                        name = deparse1(substitute(x))) {
  if (!is_whole(x, lower, upper)) {
    abort(
      "argument",
      "`{name}` must be a whole number from {lower} to {format_count(upper)}, not {describe(x)}."
    )
  }
  as.integer(x)
}

#' @inheritParams check_number
#' @noRd
check_flag <- function(x, name = deparse1(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort("argument", "`{name}` must be TRUE or FALSE, not {describe(x)}.")
  }
  x
}

#' [match.arg()] with a classed error
#'
#' @inheritParams check_number
#' @param choices A character vector; by default, the argument's default in the caller.
#' @noRd
check_choice <- function(x, choices = NULL, name = deparse1(substitute(x))) {
  if (is.null(choices)) {
    choices <- eval(formals(sys.function(sys.parent()))[[as.character(substitute(x))]])
  }
  if (identical(x, choices)) {
    return(choices[1])
  }
  found <- if (is.character(x) && length(x) == 1) pmatch(x, choices) else NA
  if (is.na(found)) {
    abort(
      "argument",
      "`{name}` must be one of {toString(dQuote(choices, FALSE))}, not {describe(x)}."
    )
  }
  choices[found]
}

#' Refuse arguments that a method would otherwise swallow
#'
#' @param ... The method's dots.
#' @param harmless A character vector: the names to let pass.
#' @noRd
check_dots_empty <- function(..., harmless = character()) {
  if (...length() == 0) {
    return(invisible())
  }
  names <- ...names() %||% character(...length())
  unknown <- which(!names %in% harmless)
  if (length(unknown) > 0) {
    given <- vapply(as.list(substitute(list(...)))[-1][unknown], deparse1, "", nlines = 1)
    given <- ifelse(nzchar(names[unknown]), names[unknown], given)
    abort("argument", "Unknown argument: {enumerate(given, quote = '`')}.")
  }
}

#' The same, but for what other packages pass to every model, and no answer of ours depends on
#'
#' @inheritParams check_dots_empty
#' @noRd
check_dots_harmless <- function(..., harmless = character()) {
  check_dots_empty(..., harmless = c(
    harmless, "coef_rename", "complete", "component", "digits", "effects", "metrics", "na.rm",
    "quick", "REML", "signif.stars", "use.fallback", "verbose"
  ))
}

#' Evaluate `code` after `set.seed(seed)`, and put the caller's random state back
#'
#' @param code An expression, evaluated lazily.
#' @inheritParams simulate.gab_model
#' @noRd
with_seed <- function(seed, code) {
  if (is.null(seed)) {
    return(code)
  }
  check_count(seed, -.Machine$integer.max)
  global <- globalenv()
  saved <- global[[".Random.seed"]]
  on.exit(
    if (is.null(saved)) rm(".Random.seed", envir = global) else global[[".Random.seed"]] <- saved
  )
  set.seed(seed)
  code
}
