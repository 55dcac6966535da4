# The package's derivatives in all coefficients at once, from both engines, against numerical
# derivatives of `plain(theta)`, which gives each unit's log-likelihood.
expect_exact_panel <- function(formula, data, theta, plain, fitter = poisar, ...) {
  skip_if_not_installed("numDeriv")
  fit <- suppressMessages(fitter(formula, data, fixed = theta, ...))
  shown <- match(names(theta), colnames(fit$coefficients))
  along <- noise(length(theta), 3)
  moved <- function(step) sum(plain(theta + drop(along %*% (step - 1)) / 20))
  gradient <- 20 * numDeriv::grad(moved, rep(1, 3), method.args = list(r = 2))
  hessian <- 400 * numDeriv::hessian(moved, rep(1, 3), method.args = list(d = 0.003, r = 2))
  design <- design_of(fit)
  for (lanes in c(2L, 4L, 8L)) {
    found <- core_unit_derivatives(design, fit$coefficients, FALSE, lanes, 1L)
    curvature <- apply(found$curvature, 2:3, sum)[shown, shown]
    expect_equal(fit$status$loglik, plain(theta), tolerance = 1e-11)
    expect_equal(drop(colSums(found$gradient)[shown] %*% along), gradient, tolerance = 1e-7)
    expect_equal(-t(along) %*% curvature %*% along, hessian, tolerance = 1e-5)
  }
  whole <- colSums(found$gradient)[shown]
  adjoint <- matrix(core_panel_gradient(design, fit$coefficients), nrow(fit$coefficients))
  expect_equal(colSums(adjoint)[shown], whole, tolerance = 1e-9)
  forward <- core_panel_derivatives(design, fit$coefficients, c(col(fit$coefficients)))
  expect_equal(colSums(forward$scores)[shown], whole, tolerance = 1e-9)
}

with_gaps <- function(y) {
  y[cbind(c(5, 6, 17, 33), c(1, 1, 2, 4))] <- NA
  y[1:3, 3] <- y[nrow(y) - 0:2, 5] <- y[20, ] <- NA
  y
}

test_that("rates, decays and powers have exact derivatives, with and without missing outcomes", {
  data <- draw_epidemic(45, 6)
  data$x <- noise(45, 6)
  theta <- c(
    alpha1_decay = 0.4, gamma1_D_decay = 0.3, `alpha1_(Intercept)` = -1.5, alpha1_x = 0.2,
    `gamma1_D_(Intercept)` = -2, `gamma1_D_log(size)` = 0.4, `endemic_(Intercept)` = 0.1,
    endemic_x = -0.2, power_D = 1.7, beta1 = 0.2, dispersion = 0.3
  )
  for (y in list(data$y, with_gaps(data$y))) {
    for (normalise in list(TRUE, FALSE, "source")) {
      plain <- function(b) {
        W <- plain_weights(data$D, b[["power_D"]], normalise)
        gravity <- outer(rep(exp(b[[5]]), 45), data$size^b[[6]])
        plain_epidemic_loglik(y, b[["dispersion"]], exp(b[[7]] + b[[8]] * data$x), list(
          plain_term(exp(b[[3]] + b[[4]] * data$x), rate = b[[1]]),
          plain_term(gravity, W, !isTRUE(normalise), rate = b[[2]])
        ), b[["beta1"]])
      }
      expect_exact_panel(
        y ~ epidemic(decay(own(1)), ~x) + feedback(1) + endemic(~x) +
          epidemic(decay(net(power_law(D), normalise = normalise)), ~ log(size)),
        replace(data, "y", list(y)), theta, plain,
        family = "negbin"
      )
    }
  }
})

test_that("so do several lags that share a power, and a power law outside epidemic()", {
  data <- draw_epidemic(45, 6)
  data$x <- noise(45, 6)
  data$D <- data$D + noise(6, 6)^2 # All distances differ, and a unit is its own neighbour.
  data$D[1, 2] <- Inf
  theta <- c(
    omega = 1, gamma1_D = 0.2, `alpha1_(Intercept)` = -1.5, alpha1_x = 0.2,
    `alpha2_(Intercept)` = -2, alpha2_x = -0.3, `gamma2_D_(Intercept)` = -2, power_D = 1.2
  )
  for (y in list(data$y, with_gaps(data$y))) {
    plain <- function(b) {
      W <- plain_weights(data$D, b[["power_D"]])
      plain_epidemic_loglik(y, 0, b[[1]], list(
        plain_term(b[[2]], W), plain_term(exp(b[[3]] + b[[4]] * data$x)),
        plain_term(exp(b[[5]] + b[[6]] * data$x), lag = 2), plain_term(exp(b[[7]]), W, lag = 2)
      ))
    }
    expect_exact_panel(
      y ~ net(power_law(D)) + epidemic(own(1:2), ~x) + epidemic(net(power_law(D), 2)),
      replace(data, "y", list(y)), theta, plain
    )
  }
})

test_that("drawn models have the estimates, errors and reproduction numbers of hhh4()", {
  skip_if_not_installed("surveillance")
  gaps <- vapply(1:6, run_hhh4_case, numeric(5))
  expect_gt(sum(!is.na(gaps[1, ])), 3)
  expect_true(all(abs(gaps) < hhh4_tolerances, na.rm = TRUE))
})

test_that("an sts object supplies its population and neighbourhood", {
  skip_if_not_installed("surveillance")
  measles <- get(utils::data("measlesWeserEms", package = "surveillance", envir = environment()))
  gravity <- measles[1:100, ] ~ epidemic(own(1)) +
    epidemic(net(power_law(neighbourhood), normalise = "source"), ~ log(population)) +
    endemic(~ trend() + season(52) + offset(log(population)))
  whole <- poisar(update(gravity, measles ~ .), family = "negbin", common = TRUE)
  # The figures are those of hhh4().
  expect_near(loglik(whole), -962.8123, 1e-3)
  expect_near(coef(whole)[["power_neighbourhood"]], 5.527826, 1e-3)
  expect_near(sqrt(diag(vcov(whole, "hessian")))[["power_neighbourhood"]], 1.879843, 1e-3)
  expect_near(reproduction_number(whole)[50], 0.7561678, 1e-4)

  early <- poisar(gravity, family = "negbin", common = TRUE)
  same <- poisar(update(gravity, measles ~ .), family = "negbin", fixed = coef(early))
  expect_equal(predict(early, measles[101:104, ]), fitted(same)[101:104, ])
  expect_equal(predict(advance(early, measles[101:104, ]), h = 2), predict(same, h = 2))

  population <- seq_len(17)
  own_sizes <- poisar(measles ~ endemic(~ offset(log(population))), common = TRUE)
  expect_equal(unname(fitted(own_sizes)[9, ] / fitted(own_sizes)[9, 1]), population)
})

test_that("the defaults recover a seasonal rate, a decay and a power from an unbalanced panel", {
  data <- draw_epidemic(400, 12, rate = 0.5)
  data$y[1:80, 2] <- data$y[301:400, 7] <- NA
  fit <- quietly(poisar(
    y ~ epidemic(decay(own(1)), ~ season(12)) + endemic(~ season(12) + offset(log(size))) +
      epidemic(net(power_law(D), normalise = "source"), ~ log(size)),
    data,
    family = "negbin", common = TRUE
  ))
  expect_recovers(fit, c(
    alpha1_decay = 0.5, `alpha1_(Intercept)` = -1.2, `alpha1_season(12)sin1` = 0.4, power_D = 2,
    `gamma1_D_log(size)` = 0.5, `endemic_season(12)sin1` = 0.5, dispersion = 0.2
  ))
})

test_that("a rate without covariates is the exponential of a plain term's coefficient", {
  counts <- draw_epidemic()
  events <- list(y = draw_panel(400, 9, c(0.05, 0.3, 0.3, 0)), D = counts$D)
  for (case in list(list(poisar, counts), list(gab, events))) {
    plain <- case[[1]](y ~ own(1) + net(D == 1), case[[2]], common = TRUE)
    fit <- case[[1]](y ~ epidemic(own(1)) + epidemic(net(D == 1)), case[[2]], common = TRUE)
    expect_near(loglik(fit), loglik(plain), 1e-6)
    expect_near(exp(coef(fit)[2:3]), coef(plain)[2:3], 1e-4)
    expect_equal(predict(fit, h = 4), predict(plain, h = 4), tolerance = 1e-4)
    expect_equal(stationary_mean(fit), stationary_mean(plain), tolerance = 1e-4)
    expect_equal(
      unname(as.matrix(marginal_effects(fit)[c("estimate", "std.error")])),
      unname(as.matrix(marginal_effects(plain)[c("estimate", "std.error")])),
      tolerance = 1e-3
    )
  }
})

test_that("mean forecasts are exact, and simulated paths have those means", {
  data <- draw_epidemic(60, 6)
  theta <- c(
    omega = 0.7, alpha1_decay = 0.3, `alpha1_(Intercept)` = -1, `alpha1_season(12)sin1` = 0.5,
    `alpha1_season(12)cos1` = 0, `gamma1_D_(Intercept)` = -1.3, power_D = 1.5
  )
  fit <- poisar(
    y ~ epidemic(decay(own(1)), ~ season(12)) + epidemic(net(power_law(D), normalise = "source")),
    data,
    fixed = theta
  )
  terms <- list(
    plain_term(exp(-1 + 0.5 * sinpi(2 * (1:65) / 12)), rate = 0.3),
    plain_term(exp(-1.3), plain_weights(data$D, 1.5, "source"), summed = TRUE)
  )
  expected <- plain_parts(rbind(data$y, matrix(NA, 5, 6)), 0.7, terms, draw = identity)[61:65, ]
  expect_equal(unname(predict(fit, h = 5)), expected)
  paths <- vapply(simulate(fit, 2000, seed = 1, h = 5), `[[`, expected, "y")
  errors <- apply(paths, 1:2, sd) / sqrt(2000)
  expect_lt(max(abs(apply(paths, 1:2, mean) - expected) / errors), 4)
})

test_that("probabilities stay in range when the rates would take them past 1", {
  withr::local_seed(1)
  x <- rep_len(c(0, 0, 1, 1, 2), 400)
  y <- matrix(0, 400, 6)
  for (t in 2:400) y[t, ] <- runif(6) < 0.15 + y[t - 1, ] * c(0.1, 0.8, 0.85)[x[t] + 1]
  D <- lattice_orders(6)
  for (normalise in list(TRUE, "source")) {
    fit <- quietly(gab(
      y ~ epidemic(own(1), ~x) + epidemic(net(power_law(D), normalise = normalise)),
      common = TRUE
    ))
    b <- coef(fit)
    W <- plain_weights(D, b[["power_D"]], normalise)
    highest <- b[["omega"]] + exp(b[["alpha1_(Intercept)"]] + 2 * b[["alpha1_x"]]) +
      exp(b[["gamma1_D_(Intercept)"]]) * if (isTRUE(normalise)) 1 else max(rowSums(W))
    expect_near(highest, 1, 1e-4)
    expect_true(all(fitted(fit) > 0 & fitted(fit) < 1))
  }
})

test_that("a random rate has the likelihood that integrate() gives", {
  data <- draw_epidemic(30, 6)
  theta <- c(omega = 1, `sd_alpha1_(Intercept)` = 0.4, gamma1_D = 0.3, power_D = 2)
  fit <- quietly(poisar(
    y ~ epidemic(own(1)) + net(power_law(D)), data,
    random = "alpha1_(Intercept)", fixed = theta
  ))
  given <- function(z) {
    rate <- exp(coef(fit)[["alpha1_(Intercept)"]] + 0.4 * z)
    terms <- list(plain_term(rate), plain_term(0.3, plain_weights(data$D, 2)))
    plain_epidemic_loglik(data$y, 0, 1, terms)
  }
  centre <- given(0)
  integral <- function(unit) {
    density <- function(z) exp(vapply(z, function(z) given(z)[unit], 0) - centre[unit]) * dnorm(z)
    integrate(density, -7, 7)$value
  }
  expect_near(loglik(fit), sum(centre + log(vapply(1:6, integral, 0))), 0.01)
})

test_that("tests drop a covariate of a rate, or a whole epidemic term", {
  data <- draw_epidemic(200)
  full <- poisar(
    y ~ epidemic(own(1), ~ season(12)) + epidemic(net(power_law(D))), data,
    family = "negbin", common = TRUE
  )
  constant <- update(full, y ~ epidemic(own(1)) + epidemic(net(power_law(D))))
  table <- anova(constant, full)
  expect_equal(table[2, 5], 2 * (loglik(full) - loglik(constant)))
  expect_equal(table[2, 6], pchisq(table[2, 5], 2, lower.tail = FALSE))
  dropped <- quietly(drop1(full, method = "chisq"))
  alone <- list(y ~ epidemic(net(power_law(D))), y ~ epidemic(own(1), ~ season(12)))
  expected <- vapply(alone, function(formula) loglik(update(full, formula)), 0)
  expect_near(dropped$logLik[-1], expected, 1e-3)
})

test_that("bad epidemic terms are refused with their cause", {
  data <- draw_epidemic(40, 6)
  data$x <- noise(40)
  refuses <- function(formula, text, class = "term", ...) {
    expect_error(
      poisar(formula, data, common = TRUE, ...), text,
      fixed = TRUE, class = paste0("gab_error_", class)
    )
  }
  refuses(y ~ epidemic(own(1)), "is for the identity link", link = "log")
  refuses(y ~ epidemic(own(1), ~ x + I(2 * x)), "`alpha1_I(2 * x)`", "collinear")
  refuses(y ~ own(1) + endemic(~ x + I(1 - x)), "`endemic_I(1 - x)`", "collinear")
  refuses(y ~ epidemic(feedback(1)), "takes one of")
  refuses(y ~ epidemic(x), "takes one of")
  refuses(y ~ epidemic(own(1), y ~ x), "and then a formula")
  refuses(y ~ epidemic(own(1), ~ cross(1)), "takes only covariates")
  refuses(y ~ epidemic(own(1)):x, "epidemic")
  refuses(y ~ epidemic(own(1)), "epidemic()", "argument", init = "marginal")
})

test_that("a user's own epidemic() and power_law() keep their meaning", {
  data <- draw_epidemic(60, 6)
  data$x <- noise(60)
  epidemic <- function(x) x > 0
  power_law <- function(D) plain_weights(D, 2)
  fit <- poisar(y ~ net(power_law(D)) + epidemic(x), data, common = TRUE)
  W <- power_law(data$D)
  expect_equal(unname(coef(fit)), unname(coef(poisar(y ~ net(W) + I(x > 0), data, common = TRUE))))
  ours <- poisar(y ~ gab::epidemic(net(gab::power_law(D))), data, common = TRUE)
  expect_named(coef(ours), c("omega", "gamma1_D_(Intercept)", "power_D"))
})
