# `linear_parts()` for a nonlinear model. A unit's mean and the panel's means vanish as events
# become rare, so the model is linearised in them. The panel's sums and the covariates do not
# vanish, so the summands that depend on them stay nonlinear.
nonlinear_parts <- function(model) {
  spec <- model$spec
  inputs <- model_inputs(spec)
  retained <- inputs$over == "total" | inputs$quantity == "covariate"
  vanishing <- which(!inputs$linear & !retained)
  summands <- split_sum(spec$nonlinear$expr)
  kept <- vapply(
    summands, function(term) any(expression_inputs(term)$name %in% inputs$name[retained]), NA
  )

  # The first state is all zeros. The next two change only the inputs that do not vanish. Each
  # remaining state changes one vanishing input.
  states <- cbind(outer(retained, c(0, 1, 3)), diag(length(retained))[, vanishing, drop = FALSE])
  gradient <- over_units(spec, model$coefficients, count_units(model), function(probe) {
    at <- probe(states)
    check_separable_limit(at$gradient[vanishing, 1:3, drop = FALSE], inputs, vanishing)
    jumps <- inputs$quantity[vanishing] == "outcome" & inputs$over[vanishing] == "self"
    ifelse(jumps, at$value[-(1:3)] - at$value[1], at$gradient[vanishing, 1])
  })
  maps <- lapply(seq_along(vanishing), function(k) {
    input <- pick_rows(inputs, vanishing[k])
    new_map(input, gradient[k, ], spec, present_units(model))
  })
  linear <- linear_parts(model)
  list(
    omega = linear$omega + evaluate_at_zero(summands[!kept], model),
    maps = c(linear$maps, maps),
    nonlinear = if (any(kept)) limit_nonlinear_term(summands[kept], model)
  )
}

# Raise an error if a derivative at zero is infinite, or depends on the sums or covariates. `curved`
# has the positions in `inputs` of the expression's vanishing inputs. `derivatives` has a row for
# each of those inputs, and a column for each of three states.
check_separable_limit <- function(derivatives, inputs, curved) {
  jumps <- inputs$quantity[curved] == "outcome" & inputs$over[curved] == "self"
  steady <- rowSums(abs(derivatives - derivatives[, 1]) < 1e-9, na.rm = TRUE) == 3
  if (!all(steady | jumps)) {
    abort(
      "expression",
      "The Poisson limit needs a finite slope at zero in \\
       {enumerate(show_lags(inputs$name[curved][!steady & !jumps]), quote = '`')}. That slope \\
       must not depend on the panel's sums or on covariates.",
      "Change the `nonlinear()` term, or study the total with `simulate()`."
    )
  }
}

# Each unit's sum of `summands` when all past outcomes and means are zero. The summands are resolved
# expressions with no panel sums or covariates.
evaluate_at_zero <- function(summands, model) {
  values <- c(
    as.data.frame(model$coefficients), list(N = count_units(model), lag = function(x, k) 0)
  )
  Reduce(`+`, lapply(summands, eval, values, asNamespace("stats")), 0)
}

# The limit's nonlinear `term`, from some resolved `summands`, and the `rows` of its parameters.
limit_nonlinear_term <- function(summands, model) {
  present <- present_units(model)
  term <- limit_expression(add_calls(summands), as.numeric(count_units(model)))
  expr <- call("*", as.numeric(sum(present)), term)
  table <- model$spec$table
  used <- table$role == "parameter" & table$name %in% all.vars(expr)
  rows <- pick_rows(table, used)
  rows$start <- unname(colMeans(model$coefficients[present, used, drop = FALSE]))
  list(term = parse_nonlinear(expr, rows$name), rows = rows)
}

# Rewrite a resolved expression for the limit: panel sums become the count's own past, vanishing
# inputs become zero, and `N` becomes `units`.
limit_expression <- function(expr, units) {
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

# What one `lag()` call becomes in the Poisson limit.
limit_input <- function(expr) {
  variable <- if (call_name(expr[[2]]) == "net_mean") "y_mean" else deparse1(expr[[2]])
  switch(variable,
    y_sum = call("lag", quote(y), expr[[3]]),
    p_sum = call("lag", quote(p), expr[[3]]),
    if (variable %in% names(expression_variables)) 0 else expr
  )
}
