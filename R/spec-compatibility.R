# Which terms, families, links and starts go together.

# Checks that the terms, family, link and start are compatible. `summands` counts the terms.
check_combination <- function(spec, summands) {
  check_coefficient_names(spec$table)
  if (!is.null(spec$custom) && (summands > 1 || spec$link != "identity")) {
    abort("term", "`custom()` gives the whole mean, so it takes no other term and no link.")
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
      "A count has no upper limit, so with `signed = TRUE` the intensity could turn negative.",
      "Use `link = \"log\"`, under which coefficients may take either sign."
    )
  }
}

check_endemic_link <- function(link) {
  if (link != "identity") {
    abort(
      "term",
      "`endemic()` is for the identity link, where it keeps a part of the mean positive.",
      "The {link} link keeps the mean in range already, so write its terms as covariates."
    )
  }
}

check_epidemic_link <- function(link) {
  if (link != "identity") {
    abort(
      "term",
      "`epidemic()` is for the identity link, where it keeps the effect of past outcomes positive.",
      "Under the {link} link, let that effect vary with a product, as in `own(1) * season(52)`."
    )
  }
}

# The constraints that keep a product in range take the sums of weights as known.
check_power_law_products <- function(spec) {
  parts <- spec$covariates$blocks$main$dynamic
  if (any(vapply(parts, function(part) !is.null(part$summed) && !is.null(part$power_laws), NA))) {
    abort(
      "term",
      "Under the identity link, a `power_law()` in a product must have `normalise = TRUE`.",
      "To let its effect depend on covariates, use `epidemic()`."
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
      "`init = \"marginal\"` starts from omega / (1 - the dynamic coefficients). That is the \\
       marginal mean only in a linear model with the identity or the log link, and with no \\
       `endemic()`, `epidemic()`, `decay()`, `power_law()`, product of a dynamic term, or sum \\
       over neighbours.",
      "Use `init = \"mean\"`."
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
      "With `absorbing = TRUE` a unit that is still there has had no event, so `own()`, or `y` in \\
       `nonlinear()`, is always 0. Remove it."
    )
  }
}

# With absorbing events a unit's rows end at its event, so a summary of them gives the event away.
check_absorbing_summaries <- function(spec) {
  if (length(summary_variables(spec, "initial")) > 0) {
    abort(
      "term",
      "With `absorbing = TRUE`, `initial()` is 0 for every unit that has a second row. Remove it."
    )
  }
  means <- summary_variables(spec, "unit_mean")
  if (length(means) > 0) {
    warn(
      "covariate",
      "With `absorbing = TRUE` a unit's rows end at its event, so {enumerate(means, quote = '`')} \\
       can depend on when that came. The estimates may be biased.",
      "Use the variable's value in the unit's first period."
    )
  }
}
