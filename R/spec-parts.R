# Questions about a specification. `parse_formula()` describes its parts.

endemic_intercept <- "endemic_(Intercept)"

#' The names of one unit's coefficients, in the core's order
#'
#' @param spec A specification.
#' @noRd
coefficient_names <- function(spec) {
  c(
    if (is.null(spec$custom)) "omega", spec$terms$name, names(own_parameters(spec)$start),
    if (spec$family == "negbin") "dispersion"
  )
}

#' The `start`, `lower` and `upper` of a `nonlinear()` or `custom()` term, or `NULL`
#'
#' @inheritParams coefficient_names
#' @noRd
own_parameters <- function(spec) {
  spec$nonlinear %||% spec$custom
}

#' @inheritParams coefficient_names
#' @noRd
is_linear <- function(spec) {
  is.null(own_parameters(spec))
}

#' @inheritParams coefficient_names
#' @noRd
is_absorbing <- function(spec) {
  isTRUE(spec[["absorbing"]])
}

#' Is the mean linear in past outcomes and means, whatever it is in its coefficients?
#'
#' @inheritParams coefficient_names
#' @noRd
has_linear_dynamics <- function(spec) {
  is_linear(spec) || isTRUE(spec$endemic$alone)
}

#' The coefficient that sets a unit's level or, for `custom()`, all that might
#'
#' @inheritParams coefficient_names
#' @noRd
intercept_names <- function(spec) {
  if (!is.null(spec$custom)) {
    return(coefficient_names(spec))
  }
  if (endemic_intercept %in% spec$endemic$coefficients) endemic_intercept else "omega"
}

#' For each linear term, what it reads apart from any covariate that multiplies it
#'
#' @inheritParams coefficient_names
#' @noRd
term_keys <- function(spec) {
  do.call(paste, c(spec$terms[c("quantity", "over", "source", "lag")], list(is_decayed(spec))))
}

#' @inheritParams coefficient_names
#' @noRd
has_decay <- function(spec) {
  any(spec$terms$quantity == "decayed")
}

#' Which linear terms read past outcomes or means?
#'
#' @inheritParams coefficient_names
#' @noRd
is_dynamic <- function(spec) {
  !spec$terms$quantity %in% c("covariate", "decayed")
}

#' Which linear terms decay? The row after each is that of its rate.
#'
#' @inheritParams coefficient_names
#' @return A logical vector.
#' @noRd
is_decayed <- function(spec) {
  c(spec$terms$quantity, "")[-1] == "decayed"
}

#' For each linear term: is it a product, or the dynamic term of one?
#'
#' @inheritParams coefficient_names
#' @noRd
is_multiplied <- function(spec) {
  if (is.null(spec$products)) {
    return(logical(length(spec$terms$name)))
  }
  term_keys(spec) %in% term_keys(spec)[spec$terms$name %in% spec$products]
}

#' For each linear term: is it over a network that is not normalised?
#'
#' @inheritParams coefficient_names
#' @noRd
is_summed <- function(spec) {
  spec$terms$over == "network" & spec$terms$source %in% spec$summed
}

#' Given the data, is each unit a problem of its own?
#'
#' @inheritParams coefficient_names
#' @noRd
is_separable <- function(spec) {
  inputs <- model_inputs(spec)
  is.null(spec$custom) && !any(inputs$quantity == "mean" & inputs$over != "self")
}

#' All that the recursion reads: the linear terms, then the inputs of a nonlinear or custom term
#'
#' @inheritParams coefficient_names
#' @return As `new_rows()`.
#' @noRd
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

#' The formula of a specification that has no networks
#'
#' @inheritParams coefficient_names
#' @noRd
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

#' @param term A specification's `nonlinear`.
#' @return The call that would make it.
#' @noRd
nonlinear_call <- function(term) {
  expr <- str2lang(show_lags(deparse1(term$expr)))
  if (length(term$start) > 0) {
    call("nonlinear", expr, start = term$start)
  } else {
    call("nonlinear", expr)
  }
}

#' @inheritParams new_model
#' @noRd
needs_covariates <- function(spec) {
  length(covariate_reads(spec)$source) > 0
}

#' Every column of covariates that the recursion reads
#'
#' @inheritParams add_covariates
#' @return A list of each one's `source` and `lag`.
#' @noRd
covariate_reads <- function(spec) {
  inputs <- model_inputs(spec)
  read <- inputs$quantity == "covariate"
  list(
    source = c(inputs$source[read], spec$products),
    lag = c(inputs$lag[read], integer(length(spec$products)))
  )
}

#' The covariates that `nonlinear()` reads as they are
#'
#' @inheritParams add_covariates
#' @noRd
plain_covariates <- function(spec) {
  inputs <- spec$nonlinear$inputs
  sources <- as.character(inputs$source[inputs$quantity == "covariate"])
  if (length(sources) > 0) setdiff(sources, spec$endemic$columns) else sources
}

#' What each coefficient is
#'
#' @inheritParams new_region
#' @return A named character vector of `"omega"`, `"dynamic"` (a term in outcomes or others' means),
#'   `"feedback"`, `"covariate"`, `"product"` (of a dynamic term and a covariate), `"parameter"` (of
#'   a nonlinear or endemic term) and `"dispersion"`.
#' @noRd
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

#' The coefficients whose worst case is taken over the rows that occur
#'
#' Under the identity link these are the covariates, but for those that `nonlinear()` also reads;
#' the products and their dynamic terms; and, for events, the sums over neighbours.
#'
#' @inheritParams new_region
#' @return An integer vector of positions.
#' @noRd
row_covariates <- function(spec) {
  plain <- spec$terms$quantity == "covariate" & !spec$terms$source %in% spec$nonlinear$inputs$source
  scaled <- is_multiplied(spec) | (is_summed(spec) & spec$family == "bernoulli")
  1L + which(spec$link == "identity" & (plain | scaled))
}

#' Each row is taken with every corner of its dynamic terms, so there can be only a few of those
#'
#' @inheritParams new_region
#' @noRd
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

#' @param labels A character vector: the names of a model's coefficients.
#' @noRd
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

# What comes before a column's name in that of its coefficient.
block_prefixes <- c(main = "", endemic = "endemic_")

#' The parts of a specification that have a model matrix: `main`, and perhaps `endemic`
#'
#' @inheritParams add_covariates
#' @noRd
covariate_blocks <- function(spec) {
  drop_null(list(main = spec$covariates, endemic = spec$covariates$endemic))
}

#' The variables of all those parts, as one call
#'
#' @inheritParams add_covariates
#' @noRd
covariate_variables <- function(spec) {
  variables <- lapply(covariate_blocks(spec), function(block) term_variables(block$terms))
  as.call(c(quote(list), unname(unlist(variables))))
}

#' Write a resolved expression's inputs as a user would: `y` for `lag(y, 1L)`
#'
#' @param text A character vector.
#' @noRd
show_lags <- function(text) {
  usual <- "lag\\((([yp](_mean|_sum)?), 1|([^,()]+), 0)L\\)"
  gsub("(\\d)L\\)", "\\1)", gsub(usual, "\\2\\4", text))
}
