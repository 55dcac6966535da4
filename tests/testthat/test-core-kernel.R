kernel_at <- function(fit, lanes, expected = FALSE) {
  core_unit_derivatives(design_of(fit), fit$coefficients, expected, lanes, 1L)
}

# Value, gradient and Hessian of the last unit, on every vector path, against the plain-R
# likelihood.
expect_exact <- function(fit, y, ...) {
  skip_if_not_installed("numDeriv")
  theta <- fit$coefficients
  unit <- nrow(theta)
  terms <- function(theta) colSums(oracle_terms(y, theta, fit$spec$link, fit$spec$family, ...))
  at <- function(own) terms(replace(theta, cbind(unit, seq_along(own)), own))[[unit]]
  # Numerical Hessians are slow, so a large one is compared in three random directions.
  size <- ncol(theta)
  along <- if (size <= 4) diag(size) else noise(size, 3)
  moved <- function(step) at(theta[unit, ] + drop(along %*% (step - 1)) / 10)
  ones <- rep(1, ncol(along))
  gradient <- 10 * numDeriv::grad(moved, ones, method.args = list(r = 2))
  hessian <- 100 * numDeriv::hessian(moved, ones, method.args = list(d = 0.003, r = 2))
  for (lanes in c(2L, 4L, 8L)) {
    found <- kernel_at(fit, lanes)
    expect_equal(found$value, unname(terms(theta)), tolerance = 1e-12)
    expect_equal(drop(found$gradient[unit, ] %*% along), gradient, tolerance = 1e-7)
    expect_equal(-t(along) %*% found$curvature[unit, , ] %*% along, hessian, tolerance = 1e-5)
  }
}

by_unit <- function(theta, units) {
  outer(seq(0.8, 1, length.out = units), theta)
}

test_that("the interactive model is exact for unit counts that do not fill the lanes", {
  for (units in c(2, 3, 5, 7)) {
    y <- draw_panel(40, units, c(0.1, 0.15, 0.15, 0.4))
    theta <- by_unit(c(omega = 0.04, alpha1 = 0.1, gamma1 = 0.2, beta1 = 0.6), units)
    expect_exact(gab(y ~ own(1) + cross(1) + feedback(1), fixed = theta), y)
  }
})

test_that("each subset of the terms is exact, for one series and for a panel", {
  theta <- c(omega = 0.04, alpha1 = 0.1, gamma1 = 0.2, beta1 = 0.6)
  for (units in c(1, 3)) {
    y <- draw_panel(25, units, c(0.1, 0.15, 0.15, 0.4))
    for (kept in list(1, 2, 3, 1:2, c(1, 3), 2:3)) {
      formula <- reformulate(c("own(1)", "cross(1)", "feedback(1)")[kept], "y")
      expect_exact(gab(formula, fixed = by_unit(theta[c(1, kept + 1)], units)), y)
    }
  }
})

test_that("the gradient and Hessian equal their recursions in plain R", {
  y <- draw_panel(300, 5)
  theta <- c(omega = 0.04, alpha1 = 0.1, gamma1 = 0.2, beta1 = 0.6)
  fit <- gab(y ~ own(1) + cross(1) + feedback(1), fixed = theta)
  p <- mean(y)
  d <- gradient <- numeric(4)
  e <- hessian <- fisher <- matrix(0, 4, 4)
  for (t in 2:300) {
    x <- c(1, y[t - 1, 5], mean(y[t - 1, ]), p)
    e <- 0.6 * e + outer(1:4 == 4, d) + outer(d, 1:4 == 4)
    d <- unname(x) + 0.6 * d
    p <- sum(theta * x)
    score <- 1 / (p + y[[t, 5]] - 1)
    gradient <- gradient + score * d
    hessian <- hessian + score * e - score^2 * outer(d, d)
    fisher <- fisher + outer(d, d) / (p * (1 - p))
  }
  for (lanes in c(2L, 4L, 8L)) {
    expect_equal(kernel_at(fit, lanes)$gradient[5, ], gradient, tolerance = 1e-11)
    expect_equal(-kernel_at(fit, lanes)$curvature[5, , ], hessian, tolerance = 1e-11)
    expect_equal(kernel_at(fit, lanes, TRUE)$curvature[5, , ], fisher, tolerance = 1e-11)
  }
})

test_that("every link is exact with several lags, a network and a covariate", {
  W <- ring(5)
  x <- noise(40, 5)
  theta <- by_unit(units = 5, c(
    omega = 0.1, alpha1 = 0.1, alpha3 = 0.05, gamma1_W = 0.1, beta1 = 0.3, beta4 = 0.2, x = 0.05
  ))
  formula <- y ~ own(c(1, 3)) + net(W) + feedback(c(1, 4)) + x
  for (holes in list(identity, with_missing)) {
    y <- holes(draw_panel(40, 5))
    for (link in c("identity", "logit", "probit", "cloglog")) {
      expect_exact(gab(formula, link = link, fixed = theta), y, W = W, x = list(x = x))
    }
    y <- holes(draw_counts(40, 5))
    for (link in c("identity", "log")) {
      expect_exact(poisar(formula, link = link, fixed = theta), y, W = W, x = list(x = x))
    }
  }
})

test_that("many coefficients give the same answer", {
  y <- draw_panel(40, 2)
  theta <- c(omega = 0.05, setNames(rep(0.04, 8), paste0("alpha", 1:8)), beta1 = 0.4)
  expect_exact(gab(y ~ own(1:8) + feedback(1), fixed = theta), y)
})

# The kernel against R's densities at the means of the scalar recursion, which is other code:
# each unit's value, gradient and Hessian, and each period's scores.
expect_like_recursion <- function(fit) {
  skip_if_not_installed("numDeriv")
  theta <- fit$coefficients
  design <- design_of(fit)
  y <- outcome_matrix(fit$panel)
  terms <- function(step, along) {
    fit$coefficients <- sweep(theta, 2, drop(along %*% (step - 1)), `+`)
    ifelse(scored_cells(fit), outcome_log_mass(fit, y, filter_means(fit, design)), 0)
  }
  along <- noise(ncol(theta), 2) / 50
  derivatives <- numDeriv::genD(
    function(step) c(terms(step, along)), c(1, 1),
    method.args = list(d = 0.01, r = 2)
  )$D
  by_unit <- unname(rowsum(derivatives, c(col(y))))
  for (lanes in c(2L, 4L, 8L)) {
    found <- kernel_at(fit, lanes)
    expect_equal(found$value, unname(colSums(terms(c(1, 1), along))), tolerance = 1e-11)
    expect_equal(found$gradient %*% along, by_unit[, 1:2], tolerance = 1e-6)
    bends <- apply(found$curvature, 1, function(x) crossprod(along, x %*% along)[-3])
    expect_equal(-t(bends), by_unit[, 3:5], tolerance = 1e-4)
  }
  scores <- core_unit_scores(design, theta, col(theta), 8L, 1L) %*% along
  expect_equal(scores, unname(rowsum(derivatives[, 1:2], c(row(y)))), tolerance = 1e-6)
}

test_that("every start is exact for every family, with late entry and gaps", {
  theta <- c(omega = 0.1, alpha1 = 0.1, alpha3 = 0.05, gamma2 = 0.1, beta1 = 0.3, beta2 = 0.2)
  formula <- y ~ own(c(1, 3)) + cross(2) + feedback(1:2) + lag(x, 1)
  theta <- by_unit(c(theta, "lag(x, 1)" = 0.02), 3)
  x <- noise(75)
  late <- function(y) replace(y, cbind(1:40, 2), NA)
  for (init in c("mean", "first", "zero", "marginal")) {
    for (holes in list(late, with_missing)) {
      y <- holes(draw_panel(75, 3))
      expect_like_recursion(gab(formula, fixed = theta, init = init))
      y <- holes(draw_counts(75, 3) * if (init == "zero") 100 else 1)
      for (link in c("identity", "log")) {
        expect_like_recursion(poisar(
          formula, NULL, NULL, link, "negbin",
          fixed = cbind(theta, dispersion = 0.4), init = init
        ))
      }
    }
  }
})

test_that("nonlinear terms and products are exact under every link", {
  data <- list(x = noise(70, 3), z = noise(70, seed = 2))
  formula <- y ~ own(1) * z + feedback(1) + nonlinear(
    a * p * lag(p, 2) + b * y_mean^k + a^2 * sqrt(lag(y, 2) + p) * plogis(k * x) +
      b * pnorm(y - p) / (1 + exp(a * p)) + a * pmin(log1p(p), tanh(k)) * abs(sin(b) - cos(k * z)),
    c(a = 0.05, b = 0.05, k = 1.3)
  )
  theta <- by_unit(units = 3, c(
    omega = 0.1, alpha1 = 0.1, beta1 = 0.2, z = 0.02, "own(1):z" = 0.03, a = 0.05, b = 0.1, k = 1.5
  ))
  for (holes in list(identity, with_missing)) {
    data$y <- holes(draw_panel(70, 3))
    for (link in c("identity", "logit", "probit", "cloglog")) {
      expect_like_recursion(gab(formula, data, link = link, fixed = theta))
    }
    expect_like_recursion(poisar(formula, data, link = "log", fixed = theta, init = "first"))
  }
})

test_that("the memories that stay in registers are exact", {
  theta <- by_unit(c(omega = 0.1, alpha1 = 0.1, beta1 = 0.2, b = 0.3), 3)
  for (holes in list(identity, with_missing)) {
    y <- holes(draw_panel(70, 3))
    for (link in c("identity", "logit")) {
      held <- function(formula, names) {
        gab(formula, link = link, fixed = `colnames<-`(theta, c("omega", names)))
      }
      curved <- y ~ cross(1) + feedback(1) + nonlinear(b * p^2, c(b = 0.3))
      expect_like_recursion(held(curved, c("gamma1", "beta1", "b")))
      expect_like_recursion(held(y ~ cross(1) + feedback(1:2), c("gamma1", "beta1", "beta2")))
      expect_like_recursion(held(y ~ own(1) + cross(1:2), c("alpha1", "gamma1", "gamma2")))
      expect_like_recursion(held(y ~ cross(1:2) + feedback(2), c("gamma1", "gamma2", "beta2")))
    }
  }
})

test_that("a long run of surprises does not underflow", {
  y <- c(0, rep(1, 500))
  fit <- suppressWarnings(gab(y ~ own(1), fixed = c(omega = 1e-8, alpha1 = 0)))
  expect_equal(loglik(fit), 500 * log(1e-8))
})

test_that("the vector paths find the same maxima", {
  y <- draw_panel(400, 7)
  formula <- y ~ own(1) + cross(1) + feedback(1)
  expect_near(
    gab(formula, control = gab_control(lanes = 2))$status$loglik, gab(formula)$status$loglik, 1e-8
  )
})

test_that("terms that decay are exact, beside bare terms and feedback, with and without gaps", {
  W <- ring(3)
  x <- noise(70)
  z <- noise(70, 3, seed = 2)
  theta <- by_unit(units = 3, c(
    omega = 0.15, alpha1 = 0.05, alpha1_weight = 0.15, alpha1_decay = 0.8, alpha2_weight = 0.1,
    alpha2_decay = 0.3, gamma1_W_weight = 0.1, gamma1_W_decay = 0.6, beta1 = 0.2, x_weight = 0.05,
    x_decay = 0.9, z_weight = -0.04, z_decay = 0.5
  ))
  formula <- y ~ own(1) + decay(own(1:2)) + decay(net(W)) + feedback(1) + decay(x) + decay(z)
  for (holes in c(identity, with_missing)) {
    y <- holes(draw_panel(70, 3, c(0.3, 0, 0, 0)))
    for (link in c("identity", "logit")) {
      expect_exact(gab(formula, link = link, fixed = theta), y, W = W, x = list(x = x, z = z))
    }
    y <- holes(draw_counts(70, 3))
    expect_exact(poisar(formula, link = "log", fixed = theta), y, W = W, x = list(x = x, z = z))
    y <- y[, 1]
    held <- c(theta[1, c(1, 3, 4)], dispersion = 0.3)
    expect_exact(poisar(y ~ decay(own(1)), family = "negbin", fixed = held), y)
  }
})

test_that("a term that decays is exact beside two lags of feedback", {
  theta <- c(omega = 0.1, alpha1_weight = 0.3, alpha1_decay = 0.7, beta1 = 0.2, beta2 = 0.1)
  for (y in list(draw_panel(70, 3), with_missing(draw_panel(70, 3)))) {
    expect_exact(gab(y ~ decay(own(1)) + feedback(1:2), fixed = by_unit(theta, 3)), y)
  }
})
