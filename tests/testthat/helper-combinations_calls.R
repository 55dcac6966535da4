# The calls that helper-combinations.R makes on each fit. In each, finite() wraps a call whose
# numbers must be finite, and holds() lists the identities. A call with an argument `variant` is
# made once for each value of its default.

# What the identities need ----

each_cell <- function(fit, case, coefficient) {
  rep(coef(fit, matrix = TRUE)[, coefficient], each = case$periods)
}

cell_variances <- function(fit, case, means) {
  switch(case$family,
    binomial = means * (1 - means) / case$trials,
    poisson = means,
    negbin = means + each_cell(fit, case, "dispersion") * means^2
  )
}

cell_densities <- function(fit, case) {
  means <- fitted(fit)
  densities <- switch(case$family,
    binomial = dbinom(case$y, case$trials, means, log = TRUE),
    poisson = dpois(case$y, means, log = TRUE),
    negbin = dnbinom(case$y, 1 / each_cell(fit, case, "dispersion"), mu = means, log = TRUE)
  )
  matrix(densities * case$weights, case$periods)
}

# The period and the unit of each term of the likelihood, as a matrix index.
counted_cells <- function(fit, case) {
  frame <- model.frame(fit)
  unit <- if (case$panel) match(frame[["(unit)"]], colnames(case$y)) else 1
  cbind(as.integer(as.character(frame[["(time)"]])), unit)
}

# A mean is NA before its unit's first observation, and after the unit's last row in long data.
has_no_mean <- function(case) {
  apply(!is.na(case$y), 2, cumsum) == 0 | (case$long & !case$present)
}

in_range <- function(means, case) in_order(0, means, if (case$binary) 1 else Inf)

is_plain <- function(case) all(c(case$size_variable, case$weight_variable) == "one")

is_p_value <- function(p) in_order(0, p, 1)

covers_estimates <- function(table) in_order(table$conf.low, table$estimate, table$conf.high)

prints <- function(x) length(utils::capture.output(print(x))) > 0

plots <- function(x, ...) identical(plot(x, ...), x)

coef_errors <- function(fit) sqrt(diag(vcov(fit)))

# A coefficient that is fixed or on a constraint has no test, and nor has unidentified feedback.
has_no_test <- function(fit) {
  unidentified <- grepl("beta", names(coef(fit))) & any(fit$status$drift)
  summary(fit)$bound | coef_errors(fit) %in% 0 | unidentified
}

estimated_coefficient <- function(fit) draw_one(names(coef(fit))[!coef_errors(fit) %in% 0])

# update() and its relatives look for the data where they are called, which is why with() is here.
with_extra_term <- function(fit, case) {
  only_in_share(case$refits)
  with(case, update(fit, . ~ . + extra))
}

last_term <- function(fit) utils::tail(labels(terms(fit)), 1)

combination_calls <- list()

# The fit itself ----

combination_calls$coef <- function(fit, case) {
  estimates <- finite(coef(fit))
  by_unit <- finite(coef(fit, matrix = TRUE))
  fixed <- case$arguments$fixed
  holds(!anyDuplicated(names(estimates)), nrow(by_unit) == case$units, setequal(by_unit, estimates))
  if (!is.null(fixed)) holds(by_unit[, names(fixed)] == fixed)
}

combination_calls$fitted <- function(fit, case) {
  means <- finite(fitted(fit), except = has_no_mean(case))
  holds(
    dim(means) == dim(case$y), in_range(means, case), near(predict(fit), means),
    near(fitted(fit, units = case$units), means[, case$units])
  )
}

combination_calls$`fitted long` <- function(fit, case) {
  rows <- if (case$long) cbind(case$data$t, as.integer(case$data$id)) else TRUE
  holds(near(fitted(fit, shape = "long"), fitted(fit)[rows]))
}

combination_calls$logLik <- function(fit, case) {
  value <- finite(logLik(fit))
  cells <- counted_cells(fit, case)
  # With random effects, only an event's distribution follows from its mean.
  densities <- finite(sum(cell_densities(fit, case)[cells]))
  if (case$random) holds(!is_plain(case) || !case$binary || abs(densities - value) < 0.05)
  holds(
    case$random || near(densities, value), nobs(fit) == nrow(cells),
    near(sum(fit$status$loglik), value), attr(value, "df") <= length(coef(fit)),
    near(BIC(fit), -2 * value + log(nobs(fit)) * attr(value, "df"))
  )
}

combination_calls$model.frame <- function(fit, case) {
  frame <- finite(model.frame(fit))
  finite(model.matrix(fit), part = sum)
  holds(
    near(frame[[1]], case$y[counted_cells(fit, case)]), inherits(terms(fit), "terms"),
    identical(formula(fit)[[2]], quote(y))
  )
}

residual_types <- c("response", "pearson", "deviance", "quantile")

combination_calls$residuals <- function(fit, case, variant = residual_types) {
  values <- finite(residuals(fit, variant, seed = 1), except = is.na(case$y))
  errors <- case$y / case$trials - fitted(fit)
  holds(is.na(values) >= is.na(case$y))
  switch(variant,
    response = holds(near(values, errors)),
    pearson = {
      plain <- errors * sqrt(case$weights / cell_variances(fit, case, fitted(fit)))
      mixed <- case$random || (fit$rho > 0 && any(case$trials > 1))
      holds(if (mixed) abs(values) <= abs(plain) + 1e-8 else near(values, plain))
    },
    deviance = holds(values * errors >= -1e-12),
    quantile = holds(identical(values, residuals(fit, variant, seed = 1)))
  )
}

combination_calls$saveRDS <- function(fit, case) {
  file <- withr::local_tempfile()
  saveRDS(fit, file)
  copy <- readRDS(file)
  holds(prints(copy), identical(coef(copy), coef(fit)), identical(fitted(copy), fitted(fit)))
}

combination_calls$update <- function(fit, case) {
  holds(near(logLik(with(case, update(fit))), logLik(fit)))
}

combination_calls$ranef <- function(fit, case) {
  effects <- finite(ranef(fit))
  errors <- finite(attr(effects, "sd"))
  holds(nrow(effects) == case$units, setequal(names(effects), case$arguments$random), errors >= 0)
}

combination_calls$bias_correct <- function(fit, case) {
  only_in_share(case$refits)
  corrected <- bias_correct(fit, 3, seed = 1)
  finite(fitted(corrected), except = has_no_mean(case))
  holds(
    prints(corrected), identical(names(finite(coef(corrected))), names(coef(fit))),
    logLik(corrected) <= logLik(fit) + 0.02 | fit$search != "global",
    identical(coef(bias_correct(corrected, 3, seed = 1)), coef(corrected))
  )
}

# Inference ----

combination_calls$`anova with pooled` <- function(fit, case) {
  only_in_share(case$random)
  case$arguments$random <- NULL
  case$arguments$common <- if (is.null(case$arguments$by_unit)) TRUE
  pooled <- fit_combination(case)
  least_gain <- -0.02
  table <- withCallingHandlers(
    finite(anova(pooled, fit, method = "chisq"), part = function(x) x[2, ]),
    gab_warning_nested = function(warning) if (fit$search != "global") least_gain <<- -Inf
  )
  holds(is_p_value(table[2, 6]), diff(table$logLik) > least_gain)
}

combination_calls$vcov <- function(fit, case,
                                   variant = c("fisher", "hessian", "robust", "unit", "both")) {
  clustered <- variant %in% c("unit", "both")
  covariance <- finite(if (clustered) vcov(fit, cluster = variant) else vcov(fit, variant))
  scale <- tcrossprod(sqrt(abs(diag(covariance))))
  holds(
    abs(covariance - t(covariance)) <= 1e-8 * scale, diag(covariance) >= 0,
    identical(dimnames(covariance), rep(list(names(coef(fit))), 2))
  )
}

combination_calls$summary <- function(fit, case) {
  tested <- !has_no_test(fit)
  # A summary says in its notes, and not in a warning, why a standard error is missing.
  overview <- finite(summary(fit), part = function(x) {
    known <- !is.na(x$coefficients[, 2]) | !any(grepl("no standard error", x$notes))
    table <- x$coefficients
    list(table[, 1], table[known, 2], table[known & tested, 3:4], x$dispersion)
  })
  table <- overview$coefficients
  holds(
    prints(overview), near(table[, 1], coef(fit)), near(table[, 2], coef_errors(fit)),
    is_p_value(table[, 4]), overview$units$half_life >= 0
  )
}

combination_calls$confint <- function(fit, case, variant = c("wald", "profile", "bootstrap")) {
  only_in_share(c(wald = 1, profile = case$refits / 2, bootstrap = case$refits)[[variant]])
  chosen <- if (variant == "profile") estimated_coefficient(fit) else names(coef(fit))
  ends <- finite(confint(fit, chosen, method = variant, nsim = 3, seed = 1))
  holds(identical(rownames(ends), chosen), ends[, 1] <= ends[, 2])
  # The percentiles of a bootstrap need not contain the estimate.
  if (variant != "bootstrap") holds(in_order(ends[, 1], coef(fit)[chosen], ends[, 2]))
}

derived_quantities <- c("persistence", "half_life", "long_run_mean")

combination_calls$`confint of` <- function(fit, case, variant = derived_quantities) {
  # A half-life may be infinite.
  cap <- if (variant == "half_life") 1e9 else Inf
  ends <- finite(confint(fit, variant), part = function(x) pmin(x, cap))
  holds(in_order(ends[, 1], summary(fit)$units[[variant]], ends[, 2]))
}

combination_calls$`confint of rho` <- function(fit, case, variant = c("wald", "profile")) {
  ends <- finite(confint(fit, "rho", method = variant))
  holds(in_order(ends[1], fit$rho, ends[2]), in_order(0, c(fit$rho, fit$rho_path), 1))
}

combination_calls$profile <- function(fit, case) {
  chosen <- estimated_coefficient(fit)
  values <- coef(fit)[[chosen]] * c(0.9, 1)
  highest <- logLik(fit) + 1e-3
  # The log-likelihood is -Inf at a value that the constraints rule out.
  curve <- withCallingHandlers(
    finite(profile(fit, chosen, values), part = function(x) c(exp(x$loglik[1]), x$loglik[2])),
    gab_warning_local_maximum = function(warning) if (fit$search != "global") highest <<- Inf
  )
  holds(curve$loglik <= highest, curve$loglik[2] >= logLik(fit) - 1e-3, plots(curve))
}

combination_calls$anova <- function(fit, case, variant = c("lr", "wald", "score")) {
  larger <- with_extra_term(fit, case)
  method <- if (variant == "lr") "auto" else "chisq"
  least_gain <- -1e-3
  table <- withCallingHandlers(
    finite(
      anova(fit, larger, test = variant, method = method, nsim = 2, seed = 1),
      part = function(x) x[2, ]
    ),
    gab_warning_nested = function(warning) if (larger$search != "global") least_gain <<- -Inf
  )
  holds(prints(table), table[2, 5] >= 0, is_p_value(table[2, 6]), diff(table$logLik) > least_gain)
}

combination_calls$drop1 <- function(fit, case) {
  table <- finite(
    with(case, drop1(fit, last_term(fit), method = "chisq")),
    part = function(x) list(x$logLik, x[-1, ])
  )
  holds(table$LR >= 0, is_p_value(table[[6]]), near(table$logLik[1], logLik(fit)))
}

combination_calls$add1 <- function(fit, case) {
  only_in_share(case$refits)
  table <- finite(with(case, add1(fit, ~ . + extra, test = "none")), part = function(x) x[-4])
  holds(near(table$logLik[2], logLik(with(case, update(fit, . ~ . + extra)))))
  holds(near(extractAIC(fit)[2], AIC(fit)))
}

combination_calls$intervention_test <- function(fit, case, variant = c("known", "search")) {
  at <- if (variant == "known") case$periods %/% 2
  test <- finite(intervention_test(fit, at, nsim = 2 * is.null(at), seed = 1))
  holds(test$statistic >= 0, is_p_value(test$p.value))
}

combination_calls$linearity_test <- function(fit, case) {
  test <- finite(linearity_test(fit, draw_one(c("threshold", "smooth")), nsim = 2, seed = 1))
  holds(near(test$statistic, max(test$statistics$statistic)), is_p_value(test$p.value))
}

# A simulated long run takes seconds, and the longer the more coefficients there are.
combination_calls$marginal_effects <- function(fit, case) {
  exact <- case$link == "identity" && case$linear && !case$product
  if (!exact && !case$absorbing) only_in_share(1 / length(coef(fit))^2)
  effects <- finite(marginal_effects(fit, nsim = 1, seed = 1))
  holds(
    covers_estimates(effects), effects$std.error >= 0,
    !anyDuplicated(effects[c("term", "horizon")])
  )
}

combination_calls$`marginal_effects impact` <- function(fit, case) {
  effects <- finite(marginal_effects(fit, horizon = "impact"))
  holds(effects$horizon == "impact", covers_estimates(effects))
}

# Simulation and theory ----

combination_calls$simulate <- function(fit, case) {
  # A unit is NA while it is absent, and absorbing events decide that anew in each path.
  absent <- case$absorbing | is.na(case$y)
  paths <- finite(simulate(fit, 2, seed = 1), except = absent)
  path <- paths[[2]]
  holds(
    length(paths) == 2, dim(path$y) == dim(case$y), in_range(path$mean, case), prints(path),
    in_range(path$y / (path$trials %||% 1), case),
    path$y == round(path$y), plots(path), is.na(path$mean) <= is.na(path$y),
    identical(paths, simulate(fit, 2, seed = 1)), !case$absorbing | colSums(path$y, TRUE) <= 1
  )
}

combination_calls$`simulate newdata` <- function(fit, case) {
  path <- finite(
    simulate(fit, seed = 1, n = case$ahead, newdata = case$future, rho = 0.3)[[1]],
    part = function(x) x$mean[1, colSums(!is.na(x$y)) > 0]
  )
  holds(nrow(path$y) == case$ahead, in_range(path$mean, case))
}

combination_calls$stationary_mean <- function(fit, case) {
  means <- finite(stationary_mean(fit, nsim = 2, n = 100, seed = 1))
  holds(length(means) == case$units, in_range(means, case))
}

combination_calls$stationary_moments <- function(fit, case) {
  moments <- finite(stationary_moments(fit, lags = 2))
  holds(
    any(case$trials > 1) | near(moments$mean, stationary_mean(fit)),
    near(moments$total$mean, sum(moments$mean[!is.na(case$y[case$periods, ])])),
    moments$variance >= 0, in_order(-1, moments$acf, 1)
  )
}

combination_calls$stability <- function(fit, case) {
  # No bounds are known for custom(), or for nonlinear() with counts or a link.
  unknown <- case$custom ||
    (any(startsWith(case$terms, "nonlinear")) && !(case$binary && case$link == "identity"))
  result <- finite(stability(fit), except = unknown, part = function(x) x$radius)
  holds(prints(result), result$radius >= 0, result$assumption1 <= (result$radius < 1))
}

combination_calls$reproduction_number <- function(fit, case) {
  numbers <- finite(reproduction_number(fit), part = function(x) pmin(x, 1e9))
  holds(length(numbers) == case$periods, numbers >= 0)
}

combination_calls$impulse_response <- function(fit, case) {
  response <- finite(
    impulse_response(fit, h = 3, nsim = 20, seed = 1, level = 0.9),
    part = function(x) list(x, attr(x, "se"))
  )
  holds(
    dim(response) == c(3, case$units), prints(response), plots(response),
    in_order(attr(response, "lower"), unclass(response), attr(response, "upper"))
  )
}

combination_calls$coupling <- function(fit, case) {
  result <- finite(coupling(fit, 15, 4, seed = 1), part = function(x) x[c("distance", "rate")])
  holds(length(result$distance) == 15, result$distance >= 0, prints(result), plots(result))
}

combination_calls$poisson_limit <- function(fit, case, variant = c("limit", "finite")) {
  limit <- finite(poisson_limit(fit, finite = variant == "finite"), part = coef)
  holds(inherits(limit, "poisar_limit"), prints(limit))
}

combination_calls$as_gab <- function(fit, case) {
  model <- finite(as_gab(fit, units = 100), part = coef)
  holds(nrow(coef(model, matrix = TRUE)) == 100, prints(model))
}

combination_calls$compare_totals <- function(fit, case) {
  comparison <- finite(compare_totals(fit), part = function(x) {
    x$paths[c("probability", "intensity")]
  })
  holds(prints(comparison), plots(comparison), comparison$paths$intensity >= 0)
}

# Reports and other packages ----

combination_packages <- c(
  "car", "emmeans", "generics", "insight", "lmtest", "modelsummary", "parameters", "performance",
  "sandwich", "texreg"
)

fit_plots <- c("paths", "total", "raster", "estimates", "acf", "rho", "effects", "terms")

combination_calls$plot <- function(fit, case, variant = fit_plots) {
  holds(plots(fit, variant))
}

combination_calls$tidy <- function(fit, case) {
  columns <- c("estimate", "std.error", "conf.low", "conf.high")
  table <- finite(generics::tidy(fit, conf.int = TRUE), part = function(x) x[columns])
  holds(near(table$estimate, coef(fit)), covers_estimates(table))
}

combination_calls$glance <- function(fit, case) {
  row <- finite(generics::glance(fit))
  holds(nrow(row) == 1, near(row$logLik, logLik(fit)), row$nobs == nobs(fit))
}

combination_calls$augment <- function(fit, case) {
  table <- generics::augment(fit)
  holds(near(finite(sum(table$.resid, na.rm = TRUE)), sum(residuals(fit), na.rm = TRUE)))
  if (is.data.frame(case$data)) {
    rows <- generics::augment(fit, data = case$data)
    later <- generics::augment(fit, newdata = case$newdata)
    finite(rows$.tail, except = is.na(rows$y))
    holds(
      identical(rows[names(case$data)], case$data), is_p_value(c(rows$.tail, later$.tail)),
      near(rows$.fitted, fitted(fit, shape = "long")),
      near(later$.fitted, predict(fit, case$newdata, shape = "long"))
    )
  }
}

# In the results of sandwich, a coefficient that has no standard error is NA.
has_no_covariance <- function(fit) outer(is.na(coef_errors(fit)), is.na(coef_errors(fit)), "|")

combination_calls$sandwich <- function(fit, case) {
  scores <- finite(sandwich::estfun(fit))
  covariance <- finite(sandwich::sandwich(fit), except = has_no_covariance(fit))
  holds(
    ncol(scores) == length(coef(fit)),
    nrow(scores) == if (case$random) case$units else nrow(model.matrix(fit)),
    near(covariance, vcov(fit, "robust"), 1e-4)
  )
}

combination_calls$`sandwich with` <- function(fit, case, variant = c("vcovHC", "vcovHAC")) {
  estimator <- getExportedValue("sandwich", variant)
  covariance <- finite(estimator(fit), except = has_no_covariance(fit))
  holds(near(covariance, t(covariance), 1e-4), identical(rownames(covariance), names(coef(fit))))
}

combination_calls$get_varcov <- function(fit, case) {
  clusters <- if (case$long) ~ id + t else ~ time
  clusters <- list(cluster = structure(clusters, .Environment = list2env(case)))
  covariance <- finite(insight::get_varcov(fit, vcov = "vcovCL", vcov_args = clusters))
  holds(near(covariance, t(covariance)), identical(rownames(covariance), names(coef(fit))))
}

combination_calls$vif <- function(fit, case) {
  factors <- finite(with(case, car::vif(fit)))
  holds(as.matrix(factors)[, 1] >= 1 - 1e-6)
}

# emmeans shows the package's refusals as its own errors, so its methods are called first.
combination_calls$emmeans <- function(fit, case) {
  only_in_share(is.data.frame(emmeans::recover_data(fit)))
  grid <- suppressMessages(emmeans::ref_grid(fit, nesting = NULL))
  holds(length(finite(predict(grid))) == nrow(grid@grid))
}

combination_calls$coeftest <- function(fit, case) {
  table <- finite(lmtest::coeftest(fit), part = function(x) x[, 1:2])
  holds(near(table[, 2], coef_errors(fit)), is_p_value(table[, 4]))
}

combination_calls$lrtest <- function(fit, case) {
  table <- finite(lmtest::lrtest(fit, with_extra_term(fit, case)), part = function(x) x[2, ])
  holds(table$Chisq >= 0, is_p_value(table[[5]]))
}

combination_calls$model_parameters <- function(fit, case) {
  table <- finite(parameters::model_parameters(fit), part = function(x) x[c("Coefficient", "SE")])
  holds(near(table$Coefficient, coef(fit)))
}

combination_calls$model_performance <- function(fit, case) {
  holds(near(finite(performance::model_performance(fit))$AIC, AIC(fit)))
}

combination_calls$glance_custom <- function(fit, case) {
  holds(nrow(finite(modelsummary::glance_custom(fit))) == 1)
}

combination_calls$texreg <- function(fit, case) {
  holds(near(finite(texreg::extract(fit)@coef), coef(fit)))
}
