# Checks a scalar argument and returns it. `open` excludes the ends of the range.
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

# Checks a whole number and returns it as an integer.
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

check_flag <- function(x, name = deparse1(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort("argument", "`{name}` must be TRUE or FALSE, not {describe(x)}.")
  }
  x
}

# match.arg() with a classed error. `choices` defaults to the argument's default in the caller.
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

# Refuses arguments that a method would silently ignore, except those named in `harmless`.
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

# Like check_dots_empty(), but allows arguments that other packages pass to every model and that do
# not affect our results.
check_dots_harmless <- function(..., harmless = character()) {
  check_dots_empty(..., harmless = c(
    harmless, "coef_rename", "complete", "component", "digits", "effects", "metrics", "na.rm",
    "quick", "REML", "signif.stars", "use.fallback", "verbose"
  ))
}

# Evaluates `code` after set.seed(seed), then restores the caller's random state. A NULL seed uses
# the current random stream.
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
