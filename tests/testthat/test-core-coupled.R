test_that("both derivatives of a coupled model agree with numerical ones", {
  skip_if_not_installed("numDeriv")
  W <- ring(3)
  theta <- outer(
    c(1, 0.9, 0.8), c(omega = 0.1, alpha1 = 0.2, delta2 = 0.1, delta1_W = 0.2, beta1 = 0.3)
  )
  formula <- y ~ own(1) + cross(2, of = "p") + net(W, of = "p") + feedback(1)
  for (link in c("identity", "probit", "cloglog", "log")) {
    family <- if (link == "log") "poisson" else "bernoulli"
    y <- with_missing(if (link == "log") draw_counts(30, 3) else draw_panel(30, 3, c(0.3, 0, 0, 0)))
    fit <- (if (link == "log") poisar else gab)(formula, link = link, fixed = theta)
    plain <- function(values) oracle_loglik(y, replace(theta, TRUE, values), link, family, W = W)
    expect_equal(loglik(fit), plain(theta))
    gradient <- numDeriv::grad(plain, c(theta), method.args = list(r = 2))
    expect_equal(core_panel_gradient(design_of(fit), theta), gradient, tolerance = 1e-6)
    forward <- core_panel_derivatives(design_of(fit), theta, seq_along(theta))
    expect_equal(colSums(forward$scores), gradient, tolerance = 1e-6)
  }
})

test_that("a coupled fit with many coefficients meets the conditions for a maximum", {
  y <- draw_panel(400, 8)
  fit <- gab(y ~ own(1) + cross(of = "p") + feedback(1))
  expect_true(all(fit$status$converged))
  expect_gt(loglik(fit), loglik(gab(y ~ own(1) + feedback(1))))
  theta <- fit$coefficients
  gradient <- matrix(core_panel_gradient(design_of(fit), theta), 8)
  inside <- theta > 1e-7 & rowSums(theta) < 1 - 1e-7
  expect_lt(max(abs(gradient[inside])), 0.01)
  expect_lt(max(gradient[!inside & rowSums(theta) < 1 - 1e-7], 0), 0.01)
})

test_that("too many coupled coefficients are refused at once", {
  y <- draw_panel(10, 1200)
  expect_error(gab(y ~ own(1) + cross(of = "p")), "`common`", class = "gab_error_limit")
})

test_that("both derivatives are exact where other units' means decay", {
  skip_if_not_installed("numDeriv")
  W <- ring(3)
  x <- noise(30)
  theta <- outer(c(1, 0.9, 0.8), c(
    omega = 0.1, alpha1_weight = 0.2, alpha1_decay = 0.7, gamma1_weight = 0.1, gamma1_decay = 0.4,
    delta2_W_weight = 0.3, delta2_W_decay = 0.5, x_weight = 0.05, x_decay = 0.6
  ))
  formula <- y ~ decay(own(1)) + decay(cross(1)) + decay(net(W, 2, of = "p")) + decay(x)
  y <- with_missing(draw_panel(30, 3, c(0.3, 0, 0, 0)))
  for (link in c("identity", "probit")) {
    fit <- gab(formula, link = link, fixed = theta)
    plain <- function(values) {
      oracle_loglik(y, replace(theta, TRUE, values), link, W = W, x = list(x = x))
    }
    expect_equal(loglik(fit), plain(theta))
    gradient <- numDeriv::grad(plain, c(theta), method.args = list(r = 2))
    expect_equal(core_panel_gradient(design_of(fit), theta), gradient, tolerance = 1e-6)
    forward <- core_panel_derivatives(design_of(fit), theta, seq_along(theta))
    expect_equal(colSums(forward$scores), gradient, tolerance = 1e-6)
  }
})
