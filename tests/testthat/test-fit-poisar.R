campy_counts <- function() {
  testthat::skip_if_not_installed("tscount")
  tscount::campy
}

test_that("campy matches under each of the four starts", {
  campy <- campy_counts()
  expected <- list(
    mean = c(2.53209, 0.556185, 0.229515, -429.39466),
    first = c(2.11810, 0.518013, 0.303463, -430.13725),
    zero = c(2.21912, 0.517386, 0.296116, -429.43655),
    marginal = c(2.39723, 0.544192, 0.235872, -436.53884)
  )
  for (init in names(expected)) {
    fit <- poisar(campy ~ own(1) + feedback(1), init = init)
    expect_near(c(coef(fit), loglik(fit)), expected[[init]], 1e-4)
    expect_equal(nobs(fit), 140 - (init == "mean"))
  }
  theta <- c(omega = 2.389016, alpha1 = 0.518290, beta1 = 0.269313)
  expect_near(
    loglik(poisar(campy ~ own(1) + feedback(1), init = "marginal", fixed = theta)), -436.7283, 1e-3
  )
})

test_that("tscount's published models match, held and maximised", {
  campy <- campy_counts()
  shift <- as.numeric(1:140 >= 84)
  spike <- as.numeric(1:140 == 100)
  vans <- window(Seatbelts, end = c(1981, 12))
  trend <- 1:156 / 12
  cases <- list(
    list(
      function(...) poisar(campy ~ own(1) + feedback(13) + shift + spike, init = "marginal", ...),
      c(3.318421, 0.369015, 0.219785, 3.081015, 41.954121), -385.00091, -384.98759
    ),
    list(
      function(...) {
        poisar(
          VanKilled ~ own(c(1, 12)) + PetrolPrice + trend, vans,
          link = "log", init = "marginal", ...
        )
      },
      c(1.834672, 0.086571, 0.153482, 0.778727, -0.030263), -396.18490, -396.03243
    )
  )
  for (case in cases) {
    best <- case[[1]]()
    expect_near(loglik(best), case[[4]], 1e-4)
    expect_near(loglik(case[[1]](fixed = setNames(case[[2]], names(coef(best))))), case[[3]], 1e-3)
  }
})

test_that("tscount's likelihood is ours at its estimates, and ours is at least as high", {
  campy <- campy_counts()
  starts <- c(marginal = "marginal", first = "firstobs", zero = "zero")
  for (link in c("identity", "log")) {
    for (init in names(starts)) {
      model <- list(past_obs = 1:2, past_mean = 1)
      other <- suppressWarnings(
        tscount::tsglm(campy, model, link = link, init.method = starts[[init]])
      )
      fit <- poisar(campy ~ own(1:2) + feedback(1), link = link, init = init)
      held <- update(fit, fixed = setNames(coef(other), names(coef(fit))))
      expect_equal(c(fitted(held)), as.vector(fitted(other)), tolerance = 1e-8)
      expect_equal(loglik(held), as.numeric(logLik(other)), tolerance = 1e-8)
      expect_gt(loglik(fit), loglik(held) - 1e-8)
    }
  }
})

test_that("the influenza network model matches PNAR's published figures", {
  flu <- flu_data()
  W <- flu$W
  fit <- poisar(flu$y ~ own(1) + net(W), common = TRUE)
  expect_near(coef(fit), c(0.02460691, 0.63082409, 0.28952683), 1e-5)
  errors <- function(...) unname(sqrt(diag(vcov(fit, ...))))
  expect_near(errors("hessian") / c(0.00076195, 0.00662817, 0.00525516), rep(1, 3), 1e-3)
  expect_near(errors("robust", "hessian") / c(0.00272267, 0.03446252, 0.02039311), rep(1, 3), 1e-3)
})

test_that("with no feedback both links and families agree with glm() and glm.nb()", {
  skip_if_not_installed("MASS")
  y <- draw_counts(400, 1, c(3, 0.5, 0), size = 4)[, 1]
  for (link in c("identity", "log")) {
    past <- oracle_link(link)$enter(y[-400])
    other <- glm(y[-1] ~ past, poisson(link), epsilon = 1e-12)
    expect_near(c(coef(poisar(y ~ own(1), link = link))), coef(other), 1e-5)
    other <- eval(bquote(MASS::glm.nb(y[-1] ~ past, link = .(link), epsilon = 1e-12)))
    fit <- poisar(y ~ own(1), link = link, family = "negbin")
    expect_near(coef(fit), c(coef(other), 1 / other$theta), 1e-4)
    expect_equal(loglik(fit), loglik(other))
    errors <- c(sqrt(diag(vcov(other))), other$SE.theta / other$theta^2)
    expect_equal(sqrt(diag(vcov(fit))), errors, tolerance = 1e-3, ignore_attr = TRUE)
  }
})

test_that("the negative binomial is exact for any size of count and of dispersion", {
  skip_if_not_installed("numDeriv")
  for (scale in c(1, 40, 1e5)) {
    y <- draw_counts(25, 1, c(scale, 0.3, 0.4), size = 5)
    for (dispersion in c(1e-4, 0.02, 3)) {
      theta <- c(omega = scale, alpha1 = 0.3, beta1 = 0.4, dispersion = dispersion)
      fit <- poisar(y ~ own(1) + feedback(1), family = "negbin", fixed = theta)
      plain <- function(factor) oracle_loglik(y, theta * factor, family = "negbin")
      found <- core_unit_derivatives(design_of(fit), t(theta), TRUE, 2L, 1L)
      expect_equal(found$value, plain(1), tolerance = 1e-9)
      expect_equal(
        c(found$gradient) * unname(theta), numDeriv::grad(plain, rep(1, 4)),
        tolerance = 1e-5
      )
    }
  }
  even <- rep(c(3, 4, 5, 4), 20)
  fit <- poisar(even ~ 1, family = "negbin")
  expect_equal(coef(fit), c(omega = 4, dispersion = 0))
  expect_equal(loglik(fit), sum(dpois(even, 4, log = TRUE)))
})

test_that("the gradient under each of tscount's starts is exact, with late entry too", {
  skip_if_not_installed("numDeriv")
  y <- with_missing(draw_counts(30, 3))
  theta <- c(omega = 0.5, alpha2 = 0.2, gamma1 = 0.1, beta1 = 0.3)
  for (init in c("marginal", "first", "zero")) {
    at <- function(theta) {
      poisar(y ~ own(2) + cross(1) + feedback(1), link = "log", init = init, fixed = theta)
    }
    found <- core_unit_derivatives(design_of(at(theta)), t(theta), TRUE, 2L, 1L)
    numerical <- numDeriv::grad(function(x) loglik(at(x)), theta, method.args = list(r = 2))
    expect_equal(colSums(found$gradient), numerical, tolerance = 1e-6)
  }
})

test_that("each kind of count model recovers its parameters", {
  W <- ring(6)
  cases <- list(
    list(
      ~ own(1) + cross(1) + net(W) + feedback(1),
      c(omega = 0.5, alpha1 = 0.2, gamma1 = 0.1, gamma1_W = 0.2, beta1 = 0.3), "identity", "poisson"
    ),
    list(
      ~ own(1:2) + feedback(1), c(omega = 0.5, alpha1 = 0.4, alpha2 = -0.2, beta1 = 0.3), "log",
      "poisson"
    ),
    list(
      ~ own(1) + feedback(1), c(omega = 1, alpha1 = 0.3, beta1 = 0.5, dispersion = 0.3), "identity",
      "negbin"
    ),
    list(
      ~ feedback(1) + nonlinear(g * log1p(y), c(g = 1)), c(omega = 0.5, beta1 = 0.4, g = 1.5),
      "identity", "poisson"
    )
  )
  for (case in cases) {
    y <- simulate(
      poisar_model(case[[1]], case[[2]], 6, case[[3]], case[[4]]),
      seed = 1, n = 1500
    )[[1]]$y
    formula <- as.formula(call("~", quote(y), case[[1]][[2]]))
    expect_recovers(poisar(formula, link = case[[3]], family = case[[4]], common = TRUE), case[[2]])
  }
})

test_that("simulated counts are R's quantiles of the same shocks", {
  draw <- function(mean, dispersion) {
    model <- poisar_model(~1, c(omega = mean, dispersion = dispersion), family = "negbin")
    c(simulate(model, seed = 1, n = 300, init = mean)[[1]]$y)
  }
  # With so large a dispersion times mean, a count pins its shock down closely.
  shocks <- pnbinom(draw(1e8, 0.5), size = 2, mu = 1e8)
  expect_gt(ks.test(shocks, "punif")$p.value, 0.01)
  for (case in list(c(0.2, 0), c(30, 0), c(2e6, 0), c(4, 2), c(500, 0.01), c(5000, 0.2))) {
    expect_near(draw(case[1], case[2]), qnbinom(shocks, size = 1 / case[2], mu = case[1]), 1.5)
  }
})

test_that("counts in the millions, and long runs of zeros, fit correctly", {
  huge <- draw_counts(500, 1, c(1e6, 0.3, 0.5))
  zeros <- c(rep(0, 1500), draw_counts(100, 1), rep(0, 1500))
  for (y in list(huge, zeros)) {
    for (link in c("identity", "log")) {
      fit <- quietly(poisar(y ~ own(1) + feedback(1), link = link))
      expect_true(fit$status$converged)
      expect_near(loglik(fit), oracle_loglik(y, coef(fit), link, "poisson"), 1e-5)
      held <- vapply(1:9 / 10, function(b) loglik(quietly(update(fit, fixed = c(beta1 = b)))), 0)
      expect_lt(max(held), loglik(fit) + 1e-6)
    }
  }
  expect_recovers(poisar(huge ~ own(1) + feedback(1)), c(omega = 1e6, alpha1 = 0.3, beta1 = 0.5))
  noisy <- draw_counts(500, 1, c(1e6, 0.3, 0.5), size = 50)
  fit <- poisar(noisy ~ own(1) + feedback(1), family = "negbin")
  expect_recovers(fit, c(alpha1 = 0.3, beta1 = 0.5, dispersion = 0.02))
  beyond_integers <- huge * 1000
  expect_equal(coef(poisar(beyond_integers ~ 1))[[1]], mean(beyond_integers))
  expect_warning(poisar(numeric(50) ~ own(1) + feedback(1)), class = "gab_warning_degenerate")
})

test_that("bad counts and explosive coefficients get clear errors", {
  expect_error(
    poisar(c(1, 2, -1, 3, 4) ~ own(1)), "not negative.*-1, in row 3",
    class = "gab_error_value"
  )
  expect_error(poisar(c(1, 2.5, 1, 3, 4) ~ own(1)), "whole.*2.5", class = "gab_error_value")
  expect_error(poisar(c(1, Inf, 1, 3, 4) ~ own(1)), "Inf", class = "gab_error_value")
  expect_error(poisar(letters ~ own(1)), "\"a\"", class = "gab_error_value")
  expect_error(poisar(1:9 ~ own(1, signed = TRUE)), "log", class = "gab_error_term")
  explosive <- poisar_model(~ own(1) + feedback(1), c(omega = 1, alpha1 = 0.6, beta1 = 0.6))
  expect_error(simulate(explosive), "explode", class = "gab_error_explosive")
  expect_error(
    simulate(explosive, n = 500, init = 1), "exploded in period",
    class = "gab_error_explosive"
  )
  expect_warning(stationary_mean(explosive), "explode", class = "gab_warning_nonstationary")
  logged <- poisar_model(~ own(1), c(omega = 1, alpha1 = 1.5), link = "log")
  expect_error(simulate(logged), "exploded", class = "gab_error_explosive")
  expect_identical(stability(logged)$unique, NA)
})
