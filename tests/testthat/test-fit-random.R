with_gaps <- function(data) {
  data$y[cbind(c(1, 1, 2, 5, 6, 12), c(2, 3, 3, 4, 4, 5))] <- NA
  data
}

for (model in uneven_models) {
  label <- paste(model$link, model$family, toString(names(model$theta)))
  test_that(paste("the likelihood, its maximum and its Hessian are right:", label), {
    skip_if_not_installed("numDeriv")
    family <- model$family %||% "bernoulli"
    data <- with_gaps(draw_uneven(60, 12, model$theta, model$link, family))
    fit <- quietly(fit_uneven(data, model$theta, model$link, family))
    units <- oracle_units(data$y, coef(fit), model$link, family, data$x, model$step %||% 0.05)
    expect_true(all(fit$status$converged))
    expect_lt(sum(abs(fit$status$loglik - vapply(units, `[[`, 0, "loglik"))), 0.01)

    means <- vapply(units, function(unit) rowSums(unit$means * unit$weights[-13, ]), numeric(12))
    expect_near((fitted(fit) / means)[-(1:2), ], rep(1, 600), 2e-3)

    # The derivatives are checked away from the maximum, with many points.
    fit$spec$random$points <- if (is.null(model$step)) 61L else 21L
    at <- function(theta) {
      fit$coefficients[, names(theta)] <- rep(theta, each = 60)
      core_unit_derivatives(design_of(fit), fit$coefficients, FALSE, 8L, 2L)
    }
    value <- function(theta) sum(at(theta)$value)
    shown <- is_shown(fit)
    steps <- list(d = 1e-3, r = 2)
    expect_equal(
      colSums(at(model$theta)$gradient)[shown], numDeriv::grad(value, model$theta),
      tolerance = 1e-4
    )
    gradient <- function(theta) colSums(at(theta)$gradient)[shown]
    expect_equal(
      colSums(at(model$theta)$curvature)[shown, shown],
      -numDeriv::jacobian(gradient, model$theta, method.args = steps),
      tolerance = 1e-3
    )
    expect_gte(loglik(fit), value(model$theta) - 0.01)
    free <- !summary(fit)$bound
    errors <- sqrt(diag(quietly(vcov(fit))))
    expect_lt(max(abs(gradient(coef(fit)) * errors)[free], na.rm = TRUE), 0.02)
  })
}

test_that("estimates, errors and effects agree with glmer()", {
  skip_if_not_installed("lme4")
  gaps <- vapply(1:4, run_glmer_case, numeric(4))
  expect_lt(max(abs(gaps) / c(0.01, 0.02, 0.01, 0.01)), 1)
})

test_that("the union model has the published figures", {
  skip_if_not_installed("plm")
  men <- get(utils::data("Males", package = "plm", envir = environment()))
  men <- transform(men, union = union == "yes", married = 1 * (married == "yes"))
  formula <- union ~ own(1) + married + initial() + unit_mean(married) + factor(year)
  fit <- quietly(gab(formula, men, c("nr", "year"), "probit", random = "omega"))
  expect_near(coef(fit)[c(1:5, 13)], c(-1.848, 0.8934, 0.169, 1.4717, 0.0194, 1.1077), 1e-3)
  expect_near(loglik(fit), -1291.653, 0.01)
  effects <- marginal_effects(fit, horizon = "impact")
  expect_near(effects$estimate[effects$term == "alpha1"], 0.1734, 5e-4)
})

test_that("large counts, whose posteriors are very narrow, are fitted and filtered", {
  withr::local_seed(1)
  effects <- rnorm(30, 9, 1.5)
  y <- matrix(rpois(300, rep(exp(effects), each = 10)), 10)
  fit <- poisar(y ~ 1, link = "log", random = "omega")
  logs <- log(colMeans(y))
  spread <- sqrt(mean((logs - mean(logs))^2))
  expect_near(coef(fit), c(mean(logs), spread), 1e-3)
  expect_near(sqrt(diag(vcov(fit))), spread / sqrt(c(30, 60)), 1e-3)
  expect_near(fitted(fit)[4, ] / colMeans(y[1:3, ]), rep(1, 30), 5e-3)
  expect_near(fitted(fit)[1, 1] / exp(mean(logs) + spread^2 / 2), 1, 1e-2)
})

test_that("a random intercept keeps a mean in range when covariates move it", {
  theta <- c(omega = 0.15, alpha1 = 0.2, sd_omega = 1.5)
  data <- draw_uneven(80, 15, theta, "identity")
  data$y[data$x > 0.8] <- 0
  fit <- quietly(gab(y ~ own(1) + x, data, random = "omega"))
  b <- coef(fit)
  ends <- c(0, 1 - b[["alpha1"]]) - range(b[["x"]] * data$x[-1, ])
  unit <- function(i) {
    given <- function(z) {
      share <- plogis(qlogis((b[["omega"]] - ends[1]) / diff(ends)) + b[["sd_omega"]] * z)
      p <- ends[1] + diff(ends) * share + b[["alpha1"]] * data$y[-15, i] + b[["x"]] * data$x[-1, i]
      prod(dbinom(data$y[-1, i], 1, pmin(pmax(p, 0), 1))) * dnorm(z)
    }
    log(integrate(Vectorize(given), -8, 8, rel.tol = 1e-8, abs.tol = 0)$value)
  }
  expect_lt(b[["x"]], 0)
  expect_near(loglik(fit), sum(vapply(1:80, unit, 0)), 0.01)
  expect_no_warning(simulate(fit, 20, seed = 1))

  counts <- draw_uneven(40, 15, c(omega = 3, sd_omega = 0.5), "identity", "poisson")
  counts$y[counts$x > 0.7] <- 0
  fit <- poisar(y ~ x, counts, random = "omega")
  expect_lt(coef(fit)[["x"]], 0)
  expect_true(all(fit$status$converged))
  expect_no_warning(simulate(fit, 20, seed = 1))
})

test_that("absorbing events on a ragged panel have a frailty", {
  book <- draw_loans(600, 30, rate = 0.08, gamma = 0)
  book$ltv <- 4 * book$ltv
  fit <- gab(default ~ x, book, c("loan", "month"), "cloglog", absorbing = TRUE, random = "omega",
    fixed = c(sd_omega = 0.8)
  )
  z <- seq(-7, 7, 0.05)
  p <- -expm1(-exp(outer(coef(fit)[["omega"]] + coef(fit)[["x"]] * book$x, 0.8 * z, `+`)))
  given <- exp(rowsum(log(book$default * p + (1 - book$default) * (1 - p)), book$loan))
  expect_near(loglik(fit), sum(log(given %*% dnorm(z) * 0.05)), 0.01)
})

test_that("three effects, and coefficients by unit beside an effect, are fitted", {
  theta <- c(omega = 0, alpha1 = 0.2, x = 0.5, sd_omega = 0.4, sd_alpha1 = 0.15, sd_x = 0.4)
  data <- draw_uneven(25, 30, theta, "log", "poisson")
  fit <- quietly(fit_uneven(data, theta, "log", "poisson"))
  first <- vapply(1:2, function(i) {
    oracle_unit(i, data$y, coef(fit), "log", "poisson", data$x, 0.25)$loglik
  }, 0)
  expect_near(fit$status$loglik[1:2], first, 5e-3)

  mixed <- quietly(poisar(y ~ own(1) + x, data, link = "log", random = "omega", by_unit = "x"))
  own <- coef(mixed, matrix = TRUE)[3, ]
  at <- function(x) oracle_unit(3, data$y, replace(own, "x", x), "log", "poisson", data$x)$loglik
  best <- optimize(at, own[["x"]] + c(-1, 1), maximum = TRUE)
  expect_near(c(own[["x"]], mixed$status$loglik[3]), unlist(best), 2e-3)
  expect_true(all(is.finite(summary(mixed)$coefficients[, 2])))
})

test_that("a spread of 0 is found exactly, and is the pooled fit", {
  y <- matrix(rep(c(0, 1, 1, 0, 0, 0, 1, 0), 40), 8)[cbind(c(outer(1:8, 1:40, `+`)) %% 8 + 1, 1)]
  y <- matrix(y, 8)
  fit <- gab(y ~ 1, link = "logit", random = "omega")
  pooled <- gab(y ~ 1, link = "logit", common = TRUE)
  expect_identical(coef(fit)[["sd_omega"]], 0)
  expect_equal(c(coef(fit)[1], loglik(fit)), c(coef(pooled), loglik(pooled)), tolerance = 1e-6)
  expect_match(summary(fit)$notes, "`sd_omega` is 0, on the boundary", all = FALSE)
  expect_equal(anova(pooled, fit)[2, "Pr(>LR)"], 1)
  expect_equal(confint(fit, "sd_omega", method = "profile")[1], 0)
  expect_equal(ranef(fit)$omega, numeric(40))
})

test_that("results do not depend on the threads, and hardly on the lanes", {
  theta <- uneven_models[[2]]$theta
  data <- draw_uneven(1200, 8, theta, "probit")
  fit <- function(...) quietly(fit_uneven(data, theta, "probit", control = gab_control(...)))
  one <- fit(threads = 1)
  expect_identical(coef(one), coef(fit(threads = 2)))
  expect_equal(coef(one), coef(fit(lanes = 2)), tolerance = 1e-4)
})

test_that("by_unit is the complement of common", {
  y <- draw_panel(200, 4)
  formula <- y ~ own(1) + cross(1)
  expect_identical(
    coef(gab(formula, by_unit = "omega")), coef(gab(formula, common = c("alpha1", "gamma1")))
  )
  expect_error(gab(formula, by_unit = "omega", common = TRUE), "not both")
  expect_error(gab(formula, by_unit = "beta1"), "`beta1`", class = "gab_error_coefficient")
  expect_error(gab(formula, by_unit = TRUE), class = "gab_error_argument")
})

test_that("what cannot be random is refused, with the reason", {
  y <- draw_panel(40, 6)
  counts <- draw_counts(40, 6)
  x <- noise(40, 6)
  refused <- function(code, cause) expect_error(code, cause, class = "gab_error_random")
  refused(gab(y[, 1] ~ own(1), random = "omega"), "single series")
  refused(gab(y ~ own(1), random = "omega", fixed = c(omega = 0.1)), "`fixed`")
  refused(gab(y ~ own(1), random = "omega", fixed = c(sd_omega = -1)), "0 or more")
  refused(gab(y ~ own(1:3), link = "logit", random = c("omega", paste0("alpha", 1:3))), "three")
  refused(gab(y ~ cross(1, of = "p"), random = "omega"), "do not separate")
  constant <- function(p, y, theta) theta[["a"]] + 0 * y[1, ]
  refused(gab(y ~ custom(constant, c(a = 0.3)), random = "a"), "custom")
  refused(gab(y ~ own(1), random = "alpha1"), "only a random `omega`")
  refused(gab(y ~ own(1), random = "omega", by_unit = "omega"), "either")
  refused(gab(y ~ own(1) + x, random = "omega", by_unit = "alpha1"), "must then be common")
  refused(gab(y ~ own(1), random = ~omega), "must name")
  refused(gab(y ~ own(1) + feedback(1:2), link = "logit", random = c("beta1", "beta2")), "stable")
  refused(poisar(counts ~ x, random = "x"), "negative values")
  refused(poisar(counts ~ 1, family = "negbin", random = "dispersion"), "by_unit")
  refused(ranef(gab(y ~ own(1))), "no random effects")
  expect_error(gab(y ~ own(1), random = "beta1"), "`beta1`", class = "gab_error_coefficient")
})

test_that("a fit says when the panel is too short for it, or starts from the first outcome", {
  y <- draw_uneven(400, 6, c(omega = -0.6, alpha1 = 1, beta1 = 0.5, sd_omega = 0.7))$y
  fit <- function(formula, ...) gab(formula, link = "logit", random = "omega", ...)
  expect_warning(fit(y ~ own(1)), "Add `initial\\(\\)`", class = "gab_warning_short")
  expect_no_warning(fit(y ~ own(1) + initial()))
  expect_warning(fit(y ~ own(1) + feedback(1) + initial()), "at rest", class = "gab_warning_short")
  expect_warning(
    suppressWarnings(fit(y[1:2, ] ~ initial()), "gab_warning_separation"), "No unit has two"
  )
  expect_warning(gab(y ~ own(1), common = TRUE, init = "first"), class = "gab_warning_init")
  expect_no_warning(poisar(rowSums(y) ~ own(1), init = "first"))
})
