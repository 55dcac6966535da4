#' Take a nonlinear model apart for aggregation
#'
#' A unit's own mean and the panel's means vanish as events become rare, so the model is linear in
#' them. The panel's sums and the covariates do not, and what depends on them is kept.
#'
#' @inheritParams linear_parts
#' @return As `linear_parts()`.
#' @noRd
nonlinear_parts <- function(model) {
  spec <- model$spec
  inputs <- model_inputs(spec)
  lasting <- inputs$over == "total" | inputs$quantity == "covariate"
  curved <- which(seq_along(lasting) > length(spec$terms$lag) & !lasting)
  summands <- split_sum(spec$nonlinear$expr)
  kept <- vapply(
    summands, function(term) any(expression_inputs(term)$name %in% inputs$name[lasting]), NA
  )

  # The first state is all zeros. The next two move only what lasts, and the rest one input each.
  states <- cbind(0, lasting, 3 * lasting, diag(length(lasting))[, curved, drop = FALSE])
  slopes <- over_units(spec, model$coefficients, count_units(model), function(probe) {
    at <- probe(states)
    check_separates(at$slope[curved, 1:3, drop = FALSE], inputs, curved)
    jumps <- inputs$quantity[curved] == "outcome" & inputs$over[curved] == "self"
    ifelse(jumps, at$value[-(1:3)] - at$value[1], at$slope[curved, 1])
  })
  maps <- lapply(seq_along(curved), function(k) {
    input <- pick_rows(inputs, curved[k])
    new_map(input, slopes[k, ], spec)
  })
  list(
    omega = model$coefficients[, 1] + evaluate_at_zero(summands[!kept], model),
    maps = c(linear_maps(model), maps),
    nonlinear = if (any(kept)) lasting_term(summands[kept], model)
  )
}

#' Refuse a model whose slopes at zero are infinite, or depend on the sums
#'
#' @param slopes A matrix with a row for each of `curved`, and a column for each of three states.
#' @param inputs A value of `model_inputs()`.
#' @param curved An integer vector: the expression's inputs that vanish.
#' @noRd
check_separates <- function(slopes, inputs, curved) {
  jumps <- inputs$quantity[curved] == "outcome" & inputs$over[curved] == "self"
  steady <- rowSums(abs(slopes - slopes[, 1]) < 1e-9, na.rm = TRUE) == 3
  if (!all(steady | jumps)) {
    abort(
      "expression",
      "The Poisson limit needs a finite slope at zero in \\
       {enumerate(show_lags(inputs$name[curved][!steady & !jumps]), quote = '`')}, that does not \\
       depend on the panel's sums or on covariates."
    )
  }
}

#' The sum of some summands for each unit, when nothing has happened
#'
#' @param summands A list of resolved expressions without sums or covariates.
#' @inheritParams linear_parts
#' @noRd
evaluate_at_zero <- function(summands, model) {
  values <- c(
    as.data.frame(model$coefficients), list(N = count_units(model), lag = function(x, k) 0)
  )
  Reduce(`+`, lapply(summands, eval, values, asNamespace("stats")), 0)
}

#' The nonlinear term of the limit
#'
#' @param summands A list of resolved expressions.
#' @inheritParams linear_parts
#' @noRd
lasting_term <- function(summands, model) {
  units <- as.numeric(count_units(model))
  expr <- call("*", units, in_the_limit(Reduce(function(a, b) call("+", a, b), summands), units))
  term <- model$spec$nonlinear
  used <- intersect(names(term$start), all.vars(expr))
  start <- colMeans(model$coefficients[, used, drop = FALSE])
  join_nonlinear(
    list(list(expr = expr, start = start, lower = term$lower[used], upper = term$upper[used])),
    NULL, emptyenv()
  )
}

#' An expression with the panel's sums as the count's own past, and all that vanishes as zero
#'
#' @param expr A resolved expression.
#' @param units A number: the value of `N`.
#' @noRd
in_the_limit <- function(expr, units) {
  fold_expression(expr, resolved_operands, function(node, inner) {
    if (call_name(node) == "lag") {
      limit_input(node)
    } else if (is.call(node)) {
      as.call(c(node[[1]], inner))
    } else {
      if (identical(node, quote(N))) units else node
    }
  })
}

#' @inheritParams input_row
#' @noRd
limit_input <- function(expr) {
  variable <- if (is.call(expr[[2]])) "y_mean" else as.character(expr[[2]])
  switch(variable,
    y_sum = call("lag", quote(y), expr[[3]]),
    p_sum = call("lag", quote(p), expr[[3]]),
    if (variable %in% names(expression_variables)) 0 else expr
  )
}
