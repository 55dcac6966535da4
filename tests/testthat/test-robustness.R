# A random linear model, with data that have a random pattern of holes.
random_case <- function(seed) {
  withr::local_seed(seed)
  link <- sample(c("identity", "logit", "probit", "log", "counts"), 1)
  counts <- link %in% c("log", "counts")
  periods <- sample(25:70, 1)
  units <- sample(c(2, 3, 5, 9, 18), 1)
  y <- if (counts) {
    draw_counts(periods, units, c(runif(1, 0.02, 3), 0.3, 0.3), seed)
  } else {
    draw_panel(periods, units, c(runif(1, 0.01, 0.3), 0.2, 0.1, 0.3), seed)
  }
  y <- with_missing(y, sample(c(0, 0.1, 0.5), 1), seed)
  y[, colSums(!is.na(y)) == 0] <- 0
  lags <- function() deparse1(sample(3, sample(2, 1)))
  terms <- c(sprintf("%s(%s)", c("own", "cross", "feedback"), replicate(3, lags())), "net(W)", "x")
  terms <- c(terms, if (units < 6) "cross(of = \"p\")")
  list(
    y = y, W = ring(units) * (runif(units) < 0.8), x = noise(periods, sample(c(1, units), 1), seed),
    terms = sample(terms, sample(4, 1)), link = sub("counts", "identity", link),
    family = if (counts) "poisson" else "bernoulli",
    common = sample(list(TRUE, FALSE, "omega"), 1)[[1]]
  )
}

expect_agrees_with_oracle <- function(case) {
  fitter <- if (case$family == "poisson") poisar else gab
  formula <- reformulate(case$terms, "y")
  fit <- suppressWarnings(
    suppressMessages(fitter(formula, case, link = case$link, common = case$common)), "gab_warning"
  )
  expect_false(any(is.nan(c(coef(fit), fitted(fit), summary(fit)$coefficients))))
  # Plain R loses the digits of a probability that separation has driven to 0 or 1.
  if (case$link == "identity" || max(abs(coef(fit))) < 3) {
    x <- case[intersect("x", case$terms)]
    means <- oracle_means(case$y, fit$coefficients, case$link, case$W, x, fit$initial_means)
    known <- !is.na(fitted(fit))
    expect_equal(fitted(fit)[known], means[known], tolerance = 1e-6)
    terms <- oracle_terms(
      case$y, fit$coefficients, case$link, case$family,
      W = case$W, x = x, level = fit$initial_means
    )
    expect_equal(fit$status$loglik, unname(colSums(terms)), tolerance = 1e-6)
  }
}

test_that("random models, shapes and holes agree with the plain-R filter", {
  for (seed in 1:60) {
    expect_agrees_with_oracle(random_case(seed))
  }
})

test_that("a constant series is flagged, and every method still answers", {
  for (value in 0:1) {
    expect_warning(
      fit <- gab(rep(value, 50) ~ own(1) + feedback(1)),
      class = "gab_warning_degenerate"
    )
    expect_near(predict(fit, h = 2), rep(value, 2), 1e-7)
    expect_match(summary(fit)$notes, "no events to learn from", all = FALSE)
  }
  expect_near(fitted(poisar(rep(5, 50) ~ own(1) + feedback(1))), rep(5, 50), 1e-5)
})

test_that("independent data converge, and say where beta is not identified", {
  fit <- gab(draw_panel(300, 40, c(0.2, 0, 0, 0)) ~ own(1) + feedback(1))
  theta <- coef(fit, matrix = TRUE)
  expect_true(all(fit$status$converged))
  expect_equal(fit$status$drift, unname(theta[, "alpha1"] == 0 & theta[, "beta1"] > 0))
  expect_true(all(is.na(summary(fit)$coefficients[3 * which(theta[, "alpha1"] == 0), "z value"])))
})

test_that("two events in 100 periods reach the maximum", {
  for (at in list(c(30, 70), c(50, 51), c(2, 100))) {
    y <- replace(numeric(100), at, 1)
    fit <- gab(y ~ own(1) + feedback(1))
    expect_true(fit$status$converged)
    expect_near(loglik(fit), oracle_profile(y, numeric(100), step = 0.05), 5e-3)
  }
})

test_that("two identical calls give identical results, and leave the random stream alone", {
  y <- draw_panel(150, 20)
  withr::local_seed(1)
  before <- .Random.seed
  for (formula in c(y ~ own(1) + feedback(1), y ~ own(1) + nonlinear(b * p, c(b = 0.5)))) {
    expect_identical(gab(formula), gab(formula))
  }
  model <- gab_model(~ own(1), c(omega = -1, alpha1 = 1), 20, "logit")
  expect_identical(predict(model, y), predict(model, y))
  expect_identical(.Random.seed, before)
})

test_that("fits work inside mclapply(), after threads have run in the parent", {
  skip_on_os("windows")
  y <- draw_panel(200, 40)
  fit <- function(i) coef(gab(y ~ own(1) + feedback(1)))
  expected <- fit(0)
  expect_identical(parallel::mclapply(1:2, fit, mc.cores = 2), list(expected, expected))
})

test_that("an error in a worker thread becomes an R error", {
  y <- draw_panel(50, 40)
  y[3, 40] <- NA
  fit <- gab(y ~ own(1))
  fit$panel$missing <- 0
  expect_error(fitted(fit), "missing, but not counted", class = "gab_error_damaged")
  fit$panel$missing <- 1
  expect_equal(dim(fitted(fit)), c(50, 40))
})
