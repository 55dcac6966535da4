# Properties of a whole specification. parse_formula() describes the parts of a specification.

# Are the predictor and the constraints linear in the coefficients, apart from any rates and powers?
# The constraints on a probability are not linear if they involve a sum of power-law weights.
is_linear <- function(spec) {
  has_linear_dynamics(spec) && !has_endemic(spec) && !has_epidemic(spec) &&
    !(has_summed_power_law(spec) && spec$link == "identity" && family_of(spec)$binary)
}

# Is the predictor linear in past outcomes and means?
has_linear_dynamics <- function(spec) {
  is.null(spec$nonlinear) && is.null(spec$custom)
}

has_endemic <- function(spec) {
  !is.null(spec$covariates$blocks$endemic)
}

has_epidemic <- function(spec) {
  any(is_epidemic_term(spec))
}

has_power_law <- function(spec) {
  !is.null(spec$power_laws)
}

has_summed_power_law <- function(spec) {
  any(names(spec$power_laws) %in% names(spec$summed))
}

# Does the weight of some dynamic term depend on covariates?
has_varying_weights <- function(spec) {
  length(weight_keys(spec)) > 0
}

# The keys of the covariates on which the weights of dynamic terms depend.
weight_keys <- function(spec) {
  setdiff(column_keys(spec)[spec$table$role %in% c("product", "epidemic")], "")
}

has_decay <- function(spec) {
  any(spec$table$role == "rate")
}

has_products <- function(spec) {
  any(spec$table$role == "product")
}

# May the coefficient of some linear term be negative?
has_signed_terms <- function(spec) {
  any(spec$table$lower[is_linear_term(spec)] < 0)
}

is_absorbing <- function(spec) {
  spec$absorbing
}

# Given the data, can each unit's likelihood be computed without the other units' coefficients?
is_separable <- function(spec) {
  couples <- function(rows) any(rows$quantity == "mean" & rows$over != "self")
  is.null(spec$custom) && !couples(spec$table) && !couples(spec$nonlinear$inputs)
}

# Can the core process a subset of the units alone? With a power law it cannot, because each new
# value of the power needs the outcomes of all units.
can_split_units <- function(spec) {
  is_separable(spec) && !has_power_law(spec)
}

needs_covariates <- function(spec) {
  any(spec$table$quantity == "covariate", spec$nonlinear$inputs$quantity == "covariate") ||
    has_products(spec)
}

# Every series that the recursion reads, in the core's order: those of the linear terms, then those
# of nonlinear() or custom(), then those of epidemic() and endemic(). The result is a table like
# new_inputs(), with four more columns. `linear` flags the linear terms. `position` is the row of
# the coefficient table that multiplies the input, or NA. A product's `multiplier` and a weight's
# `rate` come from that row.
model_inputs <- function(spec) {
  table <- spec$table
  rows <- which(nzchar(table$quantity))
  columns <- c("name", "quantity", "over", "source", "lag", "multiplier", "rate")
  inputs <- pick_rows(table[columns], rows)
  inputs$position <- rows
  inputs$linear <- linear <- !is_in_exponent(spec)[rows]
  inputs$multiplier[!linear] <- ""
  others <- spec$nonlinear$inputs %||% custom_inputs(spec$custom)
  if (is.null(others)) {
    return(inputs)
  }
  unattached <- list(multiplier = "", rate = "", position = NA_integer_, linear = FALSE)
  others <- c(others, lapply(unattached, rep_len, length(others$name)))
  bind_rows(list(pick_rows(inputs, linear), others, pick_rows(inputs, !linear)))
}

custom_inputs <- function(custom) {
  if (!is.null(custom)) {
    quantity <- rep(c("mean", "outcome"), c(length(custom$p_lags), length(custom$y_lags)))
    new_inputs(quantity, quantity, lag = c(custom$p_lags, custom$y_lags))
  }
}

# The `source` and `lag` of every series in `panel$covariates` that the model reads.
covariate_reads <- function(spec) {
  inputs <- model_inputs(spec)
  read <- inputs$quantity == "covariate"
  multipliers <- inputs$multiplier[nzchar(inputs$multiplier)]
  factors <- unlist(unname(spec$covariates$lagged_products))
  list(
    source = c(inputs$source[read], multipliers, names(factors)),
    lag = c(inputs$lag[read], integer(length(multipliers)), unname(factors))
  )
}

# The positions of the coefficients whose range constraint is checked at each row of the data. Only
# the identity link has any. They belong to covariates, unless these are random or nonlinear() also
# reads them; to products and their dynamic terms; and, for events, to sums over neighbours whose
# weights depend on no other coefficient.
rowwise_coefficients <- function(spec) {
  if (spec$link != "identity") {
    return(integer())
  }
  table <- spec$table
  plain <- table$role == "covariate" & !table$source %in% spec$nonlinear$inputs$source
  plain[match(table$term[table$role == "spread"], table$name)] <- FALSE
  constant_sum <- is_summed(spec) & !is_epidemic_term(spec) & !reads_power_law(spec)
  which(plain | is_multiplied(spec) | (constant_sum & family_of(spec)$binary))
}

# The range is checked for each row at every combination of the extremes of its dynamic terms. The
# cost doubles with each such term, so their number is limited.
check_product_limit <- function(spec) {
  rows <- pick_rows(spec$table, rowwise_coefficients(spec))
  count <- length(unique(input_keys(rows)[rows$quantity != "covariate" | nzchar(rows$rate)]))
  if (count > max_scaled_terms) {
    abort(
      "limit",
      "Under the identity link, at most {max_scaled_terms} dynamic terms may be in products, sums \\
       over neighbours, or `decay()` of a covariate. This model has {count}.",
      "Each lag counts as a term. Use fewer lags, or another link. See `?gab_limits`."
    )
  }
}

# The variables of all the blocks of covariates, as one call.
covariate_variables <- function(spec) {
  variables <- lapply(spec$covariates$blocks, function(block) term_variables(block$terms))
  as.call(c(quote(list), unname(unlist(variables))))
}

# The environment that holds the functions and constants of the covariates, or NULL.
covariate_environment <- function(spec) {
  attr(spec$covariates$blocks$main$terms, ".Environment")
}

# The number of initial rows, which are not in the likelihood. Under `init = "mean"` this is the
# longest lag of an outcome or a covariate. `spec$initial_rows` can raise the number, so that the
# model uses the same sample as a model with longer lags. The row that initial() reads is always
# an initial row.
count_initial_rows <- function(spec, inputs = model_inputs(spec)) {
  of_data <- inputs$quantity %in% c("outcome", "covariate")
  lags <- c(inputs$lag[of_data], unlist(spec$covariates$lagged_products))
  conditioned <- !is.null(spec$covariates) && length(summary_variables(spec, "initial")) > 0
  max(0L, if (spec$init == "mean") lags, spec$initial_rows, conditioned)
}

# The specification, for a recursion that starts at given initial means.
starting_at_means <- function(spec) {
  spec$init <- "mean"
  spec$equilibrium_periods <- NULL
  spec
}
