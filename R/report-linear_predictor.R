#' Variance inflation factors and marginal means with car and emmeans
#'
#' @description
#' `car::vif(fit)` measures the collinearity between the terms of a fit.
#' `emmeans::emmeans(fit, "group")` estimates the mean outcome at each level of a factor.
#'
#' Both functions need a fit whose coefficients are all common (`common = TRUE`) and whose terms are
#' all linear. If the model has no feedback, the results equal those for the same model in [glm()].
#'
#' @section Dynamic terms in emmeans:
#' emmeans treats each dynamic term, lagged covariate, `trend()` and `season()` as a numeric
#' covariate with the name of its coefficient. For example, `at = list(alpha1 = 1)` sets the value
#' of `own(1)` to 1, which means that the unit had an event in the previous period.
#'
#' The resulting means are therefore for a single period, given the past. For long-run effects, use
#' [marginal_effects()].
#'
#' @param mod,object A fit from [gab()] or [poisar()].
#' @param trms,xlev,grid,data Arguments that emmeans passes to its methods. You do not need to give
#'   them.
#' @param ... For emmeans, the arguments of [vcov()][vcov.gab_fit()], or emmeans's own argument
#'   `vcov.`.
#' @return `vif()` returns a named vector with a variance inflation factor for each term. If any
#'   term has several coefficients, `vif()` returns a matrix of the generalised factors of Fox and
#'   Monette (1992). `recover_data()` and `emm_basis()` return objects for emmeans's internal use.
#' @references Fox, J. and Monette, G. (1992). Generalized collinearity diagnostics. *Journal of the
#'   American Statistical Association* 87, 178-183.
#' @examplesIf all(vapply(c("car", "emmeans"), requireNamespace, NA, quietly = TRUE))
#' y <- sp100[, 1:10]
#' fit <- gab(y ~ own(1) + own(2) + cross(1), link = "logit", common = TRUE)
#'
#' # A factor near 1 means that the term is almost uncorrelated with the other terms.
#' car::vif(fit)
#'
#' # The probability of an event after a day without an event, and after a day with an event.
#' emmeans::emmeans(fit, "alpha1", at = list(alpha1 = 0:1), type = "response")
#' @name gab_linear_tools
NULL

#' @rdname gab_linear_tools
#' @exportS3Method car::vif
vif.gab_fit <- function(mod, ...) {
  check_dots_harmless(...)
  mod <- check_linear_pooled(mod, "`vif()`")
  env <- parent.frame()
  labels <- stats::setNames(nm = labels(terms(mod)))
  names <- drop_null(lapply(labels, function(label) {
    positions <- term_positions(mod$spec, label, env)
    coefficient_names(mod$spec)[intersect(positions, which(any_estimated(mod$fixed)))]
  }))
  if (length(names) < 2) {
    abort(
      "argument",
      "`vif()` measures the collinearity between terms, so it needs two or more terms with \\
       estimated coefficients."
    )
  }
  estimated <- unique(unlist(names))
  covariance <- vcov(mod)[estimated, estimated]
  if (anyNA(covariance)) {
    abort(
      "singular", "`vif()` needs a standard error for every estimate, but some are NA.",
      "`summary()` shows which estimates have none. Drop their terms, and fit the model again."
    )
  }
  correlation <- stats::cov2cor(covariance)
  log_det <- function(names) c(determinant(correlation[names, names, drop = FALSE])$modulus)
  apart <- vapply(names, function(own) log_det(own) + log_det(setdiff(estimated, own)), 0)
  inflation <- exp(apart - log_det(estimated))
  df <- lengths(names)
  if (all(df == 1)) {
    return(inflation)
  }
  cbind(GVIF = inflation, Df = df, "GVIF^(1/(2*Df))" = inflation^(0.5 / df))
}

# check_model(), for a `tool` that needs one linear predictor for all units.
check_linear_pooled <- function(fit, tool) {
  fit <- check_model(fit)
  if (!is_pooled(fit) || !is_linear(fit$spec) || has_power_law(fit$spec)) {
    abort(
      "argument", "{tool} needs a fit with `common = TRUE`, and with only linear terms.",
      "For other fits, use `marginal_effects()` to measure effects, or `drop1()` to test terms."
    )
  }
  fit
}

# The generics fix these names.
# nolint start: object_name_linter.

#' @rdname gab_linear_tools
#' @exportS3Method emmeans::recover_data
recover_data.gab_fit <- function(object, data = NULL, ...) {
  check_format(object)
  # emmeans replaces any error by its own, but shows a string.
  tryCatch(grid_data(object, data, ...), gab_error = conditionMessage)
}

#' @rdname gab_linear_tools
#' @exportS3Method emmeans::emm_basis
emm_basis.gab_fit <- function(object, trms, xlev, grid, ...) {
  fit <- check_linear_pooled(object, "emmeans")
  spec <- fit$spec
  used <- which(spec$table$role == "intercept" | has_regressor(spec))
  names <- coefficient_names(spec)[used]
  given <- list(...)
  chosen <- given[intersect(c("bread", "cluster"), names(given))]
  covariance <- do.call(given_covariance, c(list(fit, given$vcov. %||% stats::vcov), chosen))
  # An offset, and a dropped intercept, are coefficients with no variance.
  shown <- names %in% rownames(covariance)
  V <- matrix(0, length(used), length(used))
  V[shown, shown] <- covariance[names[shown], names[shown]]
  family <- list(family = if (is_binary(fit)) "binomial" else "poisson", link = spec$link)
  list(
    X = grid_columns(spec, grid)[, used, drop = FALSE], bhat = fit$coefficients[1, used], V = V,
    nbasis = matrix(NA), dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = emmeans::.std.link.labels(family, list())
  )
}

# nolint end

# The variables from which emmeans makes its grid, in the rows of the likelihood or else in `data`.
grid_data <- function(fit, data, ...) {
  fit <- check_linear_pooled(fit, "emmeans")
  spec <- fit$spec
  parts <- predictor_parts(spec)
  cells <- likelihood_cells(fit)
  names <- intersect(unlist(lapply(parts$plain, variables_in)), spec$covariates$data_names)
  frame <- variables_at(spec, fit$panel, cells)[names]
  if (length(drop_null(frame)) < length(names)) {
    abort(
      "format",
      "emmeans needs the variables behind the covariates, but this fit did not store them.",
      "Fit the model again with this version of the package."
    )
  }
  series <- which(!is.na(parts$series) & !duplicated(parts$series))
  frame[parts$series[series]] <- lapply(series, term_values, fit = fit, cells = cells)
  formula <- call("~", add_calls(c(1, parts$terms, lapply(parts$series[series], as.name))))
  terms <- stats::terms(stats::as.formula(formula, covariate_environment(spec) %||% baseenv()))
  frame <- data %||% as_frame(as.list(frame), length(cells$y))
  # emmeans would take any function in the call's response, even `[`, for a transformation.
  call <- replace(fit$call, 2, list(quote(outcome ~ 1)))
  emmeans::recover_data(call, terms, NULL, data = frame, ...)
}

# Describes how to compute the linear predictor on emmeans's grid of covariate values.
# `plain` has the formula's variables that can be computed from a single row. `terms` has the terms
# to show to emmeans. For each coefficient, `series` names the numeric column of the grid that
# stands for its lagged or time-dependent input, or is NA if it has no such input.
predictor_parts <- function(spec) {
  table <- spec$table
  terms <- spec$covariates$blocks$main$terms
  timed <- c(setdiff(covariate_function_names, c("offset", "trend", "season")), clock_of(spec))
  plain <- Filter(function(expr) {
    !any(is_multipliable(expr), is_lag(expr), is_decay(expr), functions_in(expr) %in% timed)
  }, term_variables(terms))
  share <- vapply(table$variables, function(read) mean(names(read) %in% names(plain)), 0)
  if (any(share > 0 & share < 1, table$role == "product" & share < 1, na.rm = TRUE)) {
    abort(
      "argument", "emmeans cannot use a product that involves a lag, `trend()` or `season()`.",
      "Store the lag, trend or season as a column of the data and fit the model again, or use \\
       `marginal_effects()`."
    )
  }
  # A dynamic term is one column, in all the products that it is in.
  inputs <- input_keys(table)
  series <- ifelse(table$role == "covariate", table$name, table$name[match(inputs, inputs)])
  series[!has_regressor(spec) | (table$role == "covariate" & share %in% 1)] <- NA
  # emmeans learns from the terms which variables are factors, and which of them interact.
  simple <- lapply(plain, function(expr) {
    if (call_name(expr) %in% c("factor", "as.factor", "ordered")) {
      return(expr)
    }
    add_calls(lapply(intersect(variables_in(expr), spec$covariates$data_names), as.name))
  })
  products <- lapply(term_uses(terms), function(uses) {
    factors <- drop_null(simple[names(term_variables(terms))[uses]])
    Reduce(function(a, b) call(":", a, b), lapply(factors, function(x) call("(", x)))
  })
  list(plain = plain, series = series, terms = drop_null(c(unname(simple), products)))
}

# What each coefficient multiplies in the rows of a `grid`.
grid_columns <- function(spec, grid) {
  parts <- predictor_parts(spec)
  block <- spec$covariates$blocks$main
  env <- list2env(c(grid, offset = identity), parent = covariate_environment(spec) %||% baseenv())
  recipes <- stats::setNames(block_recipes(block), names(term_variables(block$terms)))
  values <- Map(label = names(recipes), recipe = recipes, function(label, recipe) {
    if (!label %in% names(parts$plain)) {
      return(example_value(label, block, spec))
    }
    as_levels(eval(recipe, env), block$levels[[label]], label)
  })
  regressors <- matrix(1, nrow(grid), length(parts$series))
  for (k in which(!is.na(parts$series))) regressors[, k] <- grid[[parts$series[k]]]
  if (needs_covariates(spec)) {
    columns <- describe_columns(block, values)
    positions <- match(find_column_keys(spec, columns, "main"), column_keys(spec))
    is_plain <- function(read) all(names(read) %in% names(parts$plain))
    for (j in which(vapply(columns$variables, is_plain, NA))) {
      k <- positions[j]
      column <- column_values(values[columns$uses[[j]]], columns$codes[[j]])
      regressors[, k] <- regressors[, k] * column
    }
  }
  regressors
}
