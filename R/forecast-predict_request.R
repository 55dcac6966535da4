# The request made to `predict()`, as a list. The dots hold the other arguments of `predict()`, and
# `env`, the environment that it was called from.
new_wanted <- function(type = "response", shape = "wide", cumulative = FALSE, ...) {
  list(
    type = type, totals = type %in% c("total", "distribution"), wide = shape == "wide",
    cumulative = cumulative, ...
  )
}

# Is the forecast of a quantity that can be plotted after its own past values?
shows_history <- function(wanted) {
  plain_total <- wanted$type == "total" && is.null(wanted$weights) && is.null(wanted$by$expr)
  (plain_total || wanted$type == "quantile") && !wanted$cumulative
}

# Refuses arguments that do not go together.
check_wanted <- function(wanted) {
  type <- wanted$type
  if (!is.null(wanted$weights)) check_suits_type("weights", type, c("total", "distribution"))
  # If `by` cannot be evaluated here, it may name a column, so it still counts as given.
  grouped <- function() !is.null(tryCatch(wanted$by$value(), error = identity))
  if (type != "total" && grouped()) check_suits_type("by", type, "total")
  if (type == "terms" && !is.null(wanted$h)) {
    abort(
      "argument",
      "`type = \"terms\"` is only for one-step forecasts, so it cannot be used with `h`.",
      "For the period after the data, leave out `h`, and give that period as `newdata` with `NA` \\
       for its outcomes."
    )
  }
  if (wanted$cumulative && (is.null(wanted$h) || type == "link")) {
    abort(
      "argument",
      "`cumulative = TRUE` sums the outcomes over the next `h` periods, so it needs `h` and a \\
       `type` other than \"link\"."
    )
  }
}

check_suits_type <- function(name, type, types) {
  if (!type %in% types) {
    choices <- paste(dQuote(types, FALSE), collapse = " or ")
    abort(
      "argument", "`{name}` can be used only if `type` is {choices}, but `type` is \"{type}\".",
      if (paste(name, type) %in% c("probs total", "probs distribution", "by quantile")) {
        "For quantiles of a total, use `type = \"total\"` with `level` in place of `probs`. For \\
         example, `level = 0.8` gives the 10% and 90% quantiles. For the median, see \"Quantiles \\
         of a total\" in `?predict.gab_model`."
      } else {
        "Change `type`, or leave out `{name}`."
      },
      choices = choices
    )
  }
}

check_probs <- function(probs) {
  if (!is.numeric(probs) || length(probs) == 0 || anyDuplicated(probs) > 0) {
    abort(
      "argument",
      "`probs` must be a numeric vector of probabilities with no repeats, such as \\
       `c(0.05, 0.5, 0.95)`."
    )
  }
  vapply(unname(probs), check_number, 0, 0, 1, open = TRUE, name = "probs")
}

# For a unit's probability, `at_least` is one count, which by default is 1.
check_at_least <- function(at_least, type, weights) {
  if (type == "probability") {
    if (length(at_least) > 1) {
      abort(
        "argument",
        "With `type = \"probability\"`, `at_least` must be one threshold for all units, but it \\
         has {length(at_least)} values.",
        "Call `predict()` once for each threshold."
      )
    }
    return(check_count(at_least %||% 1, 0, name = "at_least"))
  }
  for (k in at_least) (if (is.null(weights)) check_count else check_number)(k, 0, name = "at_least")
  if (length(at_least) > 0 && type != "total") {
    warn(
      "argument", "`at_least` was not used, because `type` is \"{type}\".",
      "Use `type = \"probability\"` for each unit's probability of reaching `at_least`, or \\
       `type = \"total\"` for the total's."
    )
  }
  at_least
}
