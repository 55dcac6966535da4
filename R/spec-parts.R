# Accessors and predicates for a specification. parse_formula() describes its elements.

endemic_intercept <- "endemic_(Intercept)"

# The names of one unit's coefficients, in the order that the C++ core uses.
coefficient_names <- function(spec) {
  c(
    if (is.null(spec$custom)) "omega", spec$terms$name, names(own_parameters(spec)$start),
    if (spec$family == "negbin") "dispersion"
  )
}

# The nonlinear() or custom() term, with its `start`, `lower` and `upper`; NULL if there is none.
own_parameters <- function(spec) {
  spec$nonlinear %||% spec$custom
}

is_linear <- function(spec) {
  is.null(own_parameters(spec))
}

is_absorbing <- function(spec) {
  isTRUE(spec[["absorbing"]])
}

# Is the mean linear in past outcomes and means? It may still be nonlinear in the coefficients.
has_linear_dynamics <- function(spec) {
  is_linear(spec) || isTRUE(spec$endemic$alone)
}

# The name of the intercept. For custom(), where any coefficient might act as one, all the names.
intercept_names <- function(spec) {
  if (!is.null(spec$custom)) {
    return(coefficient_names(spec))
  }
  if (endemic_intercept %in% spec$endemic$coefficients) endemic_intercept else "omega"
}

# A key for the input that each linear term reads, ignoring any covariate that multiplies the term.
term_keys <- function(spec) {
  do.call(paste, c(spec$terms[c("quantity", "over", "source", "lag")], list(is_decayed(spec))))
}

has_decay <- function(spec) {
  any(spec$terms$quantity == "decayed")
}

# Flags the linear terms that read past outcomes or means.
is_dynamic <- function(spec) {
  !spec$terms$quantity %in% c("covariate", "decayed")
}

# Flags the linear terms inside decay(). The next row of the table holds each term's rate.
is_decayed <- function(spec) {
  c(spec$terms$quantity, "")[-1] == "decayed"
}

# Flags the linear terms that are products with a covariate, or the dynamic term of such a product.
is_multiplied <- function(spec) {
  if (is.null(spec$products)) {
    return(logical(length(spec$terms$name)))
  }
  term_keys(spec) %in% term_keys(spec)[spec$terms$name %in% spec$products]
}

# Flags the linear terms over a network that is not normalised.
is_summed <- function(spec) {
  spec$terms$over == "network" & spec$terms$source %in% spec$summed
}

# Given the data, can each unit's likelihood be computed without the other units' means?
is_separable <- function(spec) {
  inputs <- model_inputs(spec)
  is.null(spec$custom) && !any(inputs$quantity == "mean" & inputs$over != "self")
}

# Everything the recursion reads, as a table like new_rows(): the linear terms, then the inputs of a
# nonlinear or custom term.
model_inputs <- function(spec) {
  if (is_linear(spec)) {
    return(spec$terms)
  }
  custom <- spec$custom
  if (is.null(custom)) {
    return(bind_rows(list(spec$terms, spec$nonlinear$inputs)))
  }
  quantity <- rep(c("mean", "outcome"), c(length(custom$p_lags), length(custom$y_lags)))
  new_rows(quantity, c(custom$p_lags, custom$y_lags), quantity, source = "")
}

# Rebuilds the formula of a specification, which must have no networks.
spec_formula <- function(spec) {
  terms <- spec$terms
  decayed <- is_decayed(spec)
  lagged <- function(name, quantity, over) {
    lags <- as.numeric(terms$lag[terms$quantity == quantity & terms$over == over & !decayed])
    if (length(lags) > 0) call(name, lags)
  }
  decays <- lapply(which(decayed & terms$quantity != "covariate"), function(j) {
    name <- as.name(if (terms$over[j] == "self") "own" else "cross")
    call("decay", as.call(c(name, as.numeric(terms$lag[j]), of = "p"[terms$quantity[j] == "mean"])))
  })
  parts <- c(
    lagged("own", "outcome", "self"), lagged("cross", "outcome", "panel"),
    decays, lagged("feedback", "predictor", "self"),
    lapply(attr(spec$covariates$terms, "term.labels"), str2lang),
    unname(term_variables(spec$covariates$terms)[attr(spec$covariates$terms, "offset")]),
    if (!is.null(spec$nonlinear)) nonlinear_call(spec$nonlinear)
  )
  bare_formula(call("~", Reduce(function(a, b) call("+", a, b), parts) %||% 1))
}

# Rebuilds the nonlinear() call from `spec$nonlinear`.
nonlinear_call <- function(term) {
  expr <- str2lang(show_lags(deparse1(term$expr)))
  if (length(term$start) > 0) {
    call("nonlinear", expr, start = term$start)
  } else {
    call("nonlinear", expr)
  }
}

needs_covariates <- function(spec) {
  length(covariate_reads(spec)$source) > 0
}

# The `source` (column name) and `lag` of every covariate that the recursion reads.
covariate_reads <- function(spec) {
  inputs <- model_inputs(spec)
  read <- inputs$quantity == "covariate"
  list(
    source = c(inputs$source[read], spec$products),
    lag = c(inputs$lag[read], integer(length(spec$products)))
  )
}

# The names of the covariates that nonlinear() reads directly, without a model matrix.
plain_covariates <- function(spec) {
  inputs <- spec$nonlinear$inputs
  sources <- as.character(inputs$source[inputs$quantity == "covariate"])
  if (length(sources) > 0) setdiff(sources, spec$endemic$columns) else sources
}

# The role of each coefficient, by name: "omega", "dynamic" (a term in past outcomes or other units'
# means), "feedback", "covariate", "rate" (of a decay), "product" (of a dynamic term and a
# covariate), "parameter" (of a nonlinear, custom or endemic term) or "dispersion".
coefficient_roles <- function(spec) {
  of_quantity <- c(
    outcome = "dynamic", mean = "dynamic", predictor = "feedback", covariate = "covariate",
    decayed = "rate"
  )
  role <- c(
    if (is.null(spec$custom)) "omega",
    replace(of_quantity[spec$terms$quantity], spec$terms$name %in% spec$products, "product"),
    rep("parameter", length(own_parameters(spec)$start)),
    if (spec$family == "negbin") "dispersion"
  )
  `names<-`(role, coefficient_names(spec))
}

# Positions of the coefficients whose worst case for the range of the mean is taken over the
# observed rows. There are none except under the identity link. They belong to covariates that
# nonlinear() does not also read, to products and their dynamic terms, and, in a binary model, to
# sums over neighbours.
row_covariates <- function(spec) {
  plain <- spec$terms$quantity == "covariate" & !spec$terms$source %in% spec$nonlinear$inputs$source
  scaled <- is_multiplied(spec) | (is_summed(spec) & spec$family == "bernoulli")
  1L + which(spec$link == "identity" & (plain | scaled))
}

# Limits the number of dynamic or decayed inputs among row_covariates(). The range constraints pair
# every row with every combination of those inputs' extremes, so their number grows exponentially.
check_product_limit <- function(spec) {
  if (is.null(spec$products) && is.null(spec$summed) && !has_decay(spec)) {
    return(invisible())
  }
  terms <- row_covariates(spec) - 1L
  varied <- spec$terms$quantity != "covariate" | is_decayed(spec)
  count <- length(unique(term_keys(spec)[terms][varied[terms]]))
  if (count > max_scaled_terms) {
    abort(
      "limit",
      "Under the identity link at most {max_scaled_terms} dynamic terms may be in products or \\
       summed over neighbours, with the covariates that decay, not {count}. Use fewer lags, or \\
       another link."
    )
  }
}

# Checks that the coefficient names are unique, and that there are not too many.
check_distinct <- function(labels) {
  if (anyDuplicated(labels) > 0) {
    abort(
      "term",
      "The formula gives more than one coefficient the name \\
       {enumerate(unique(labels[duplicated(labels)]), quote = '`')}.",
      "Remove the repeated term, or rename the covariate or the element of `start`."
    )
  }
  if (length(labels) > max_coefficients) {
    abort(
      "limit",
      "The formula has {length(labels)} coefficients, over the limit of {max_coefficients}."
    )
  }
}

# The prefix that turns a column name into a coefficient name, for each block.
block_prefixes <- c(main = "", endemic = "endemic_")

# The parts of a specification that have a model matrix: `main` and, if present, `endemic`.
covariate_blocks <- function(spec) {
  drop_null(list(main = spec$covariates, endemic = spec$covariates$endemic))
}

# The variables of all covariate_blocks(), as a single call to list().
covariate_variables <- function(spec) {
  variables <- lapply(covariate_blocks(spec), function(block) term_variables(block$terms))
  as.call(c(quote(list), unname(unlist(variables))))
}

# Rewrites the deparsed inputs of a resolved expression as a user would: `lag(y, 1L)` becomes `y`.
show_lags <- function(text) {
  usual <- "lag\\((([yp](_mean|_sum)?), 1|([^,()]+), 0)L\\)"
  gsub("(\\d)L\\)", "\\1)", gsub(usual, "\\2\\4", text))
}
