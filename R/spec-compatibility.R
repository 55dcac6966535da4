# Checks that a model's terms, family, link and start are compatible.

# `summands` is the number of terms in the formula.
check_combination <- function(spec, summands) {
  check_coefficient_names(spec$table)
  if (!is.null(spec$custom) && (summands > 1 || spec$link != "identity")) {
    abort(
      "term",
      "`custom()` gives the whole conditional mean, so it takes no other term and no link.",
      "Compute the other terms and the link inside your function, or use `nonlinear()`."
    )
  }
  if (spec$link == "identity") check_signed_terms(spec)
  if (has_epidemic(spec)) check_epidemic_link(spec$link)
  if (has_endemic(spec)) check_endemic_link(spec$link)
  if (has_summed_power_law(spec) && spec$link == "identity") check_power_law_products(spec)
  if (spec$init == "marginal") check_marginal_init(spec)
  if (is_absorbing(spec)) check_absorbing_terms(spec)
  if (!is.null(spec$summed)) check_product_limit(spec)
}

check_signed_terms <- function(spec) {
  if (!family_of(spec)$binary && has_signed_terms(spec)) {
    abort(
      "term",
      "A count has no upper limit, so with `signed = TRUE` the conditional mean could be negative.",
      "Use `link = \"log\"`, under which coefficients may take either sign."
    )
  }
}

check_endemic_link <- function(link) {
  if (link != "identity") {
    abort(
      "term",
      "`endemic()` is for the identity link, where it keeps a part of the conditional mean \\
       positive.",
      "The {link} link does not need `endemic()`. Write the terms of its formula as ordinary \\
       covariates."
    )
  }
}

check_epidemic_link <- function(link) {
  if (link != "identity") {
    abort(
      "term",
      "`epidemic()` is for the identity link, where it keeps the effect of past outcomes positive.",
      "Under the {link} link, use a product to let that effect vary, as in `own(1) * season(52)`."
    )
  }
}

# The constraints on a product need each unit's sum of network weights. That sum is unknown if it
# depends on an estimated power.
check_power_law_products <- function(spec) {
  parts <- spec$covariates$blocks$main$dynamic
  if (any(vapply(parts, function(part) !is.null(part$summed) && !is.null(part$power_laws), NA))) {
    abort(
      "term",
      "Under the identity link, a `power_law()` in a product must have `normalise = TRUE`.",
      "With any other `normalise`, use `epidemic()` to let the effect depend on covariates."
    )
  }
}

check_marginal_init <- function(spec) {
  main <- spec$covariates$blocks$main
  scaled <- length(c(main$dynamic, spec$summed, spec$power_laws)) > 0
  decays <- has_decay(spec) || any(vapply(term_variables(main$terms), is_decay, NA))
  if (!is_linear(spec) || scaled || decays || has_probability_link(spec)) {
    abort(
      "argument",
      "`init = \"marginal\"` is not available for this model. Use `init = \"mean\"`.",
      "The marginal start is omega / (1 - the sum of the dynamic coefficients). That formula \\
       needs a linear model with the identity or the log link.",
      "The model must also have no `endemic()`, `epidemic()`, `decay()`, `power_law()`, product \\
       with a dynamic term, or sum over neighbours."
    )
  }
}

check_absorbing_terms <- function(spec) {
  check_absorbing_summaries(spec)
  in_products <- lapply(spec$covariates$blocks$main$dynamic, `[[`, "rows")
  reads_own <- function(rows) any(rows$quantity == "outcome" & rows$over == "self")
  if (any(vapply(c(list(spec$table, spec$nonlinear$inputs), in_products), reads_own, NA))) {
    abort(
      "term",
      "With `absorbing = TRUE`, a unit leaves the panel at its first event, so its past outcomes \\
       are always 0.",
      "Remove `own()` from the formula, and remove `y` from any `nonlinear()` term."
    )
  }
}

# With absorbing events a unit's rows end at its event, so a summary of those rows carries
# information about the outcome.
check_absorbing_summaries <- function(spec) {
  if (length(summary_variables(spec, "initial")) > 0) {
    abort(
      "term",
      "With `absorbing = TRUE`, `initial()` is 0 for every unit that has a second row.",
      "Remove `initial()` from the formula."
    )
  }
  means <- summary_variables(spec, "unit_mean")
  if (length(means) > 0) {
    warn(
      "covariate",
      "With `absorbing = TRUE`, a unit's rows end at its event, so \\
       {enumerate(means, quote = '`')} can depend on the time of the event. The estimates may be \\
       biased.",
      "Use the variable's value in the unit's first period instead of its mean."
    )
  }
}
