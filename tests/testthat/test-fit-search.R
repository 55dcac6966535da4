test_that("no unit falls below a dense profile over beta", {
  designs <- list(
    short = list(25, c(0.1, 0.1, 0.1, 0.4)), sparse = list(300, c(0.01, 0, 0, 0)),
    independent = list(150, c(0.3, 0, 0, 0)), persistent = list(200, c(0.005, 0.05, 0.05, 0.88)),
    crowded = list(100, c(0.9, 0, 0, 0))
  )
  for (design in designs) {
    y <- draw_panel(design[[1]], 8, design[[2]])
    fit <- suppressWarnings(gab(y ~ own(1) + cross(1) + feedback(1)), "gab_warning_degenerate")
    usable <- !fit$status$degenerate
    profile <- apply(y[, usable], 2, oracle_profile, rowMeans(y))
    expect_lt(max(profile - fit$status$loglik[usable]), 1e-3)
    expect_lt(max(fit$status$loglik[usable] - profile), 0.05) # The profile itself is tight.
    expect_true(all(fit$status$converged))
  }
})

test_that("a local search stays at the local maximum that it starts near", {
  formula <- train[, "AAPL"] ~ own(1) + feedback(1)
  search_from <- function(...) gab(formula, start = c(...), control = gab_control(search = "local"))
  low <- search_from(omega = 0.04, alpha1 = 0.1, beta1 = 0.1)
  high <- search_from(omega = 0.002, alpha1 = 0.03, beta1 = 0.93)
  expect_lt(coef(low)[["beta1"]], 0.3)
  expect_gt(coef(high)[["beta1"]], 0.9)
  expect_equal(low$search, "local")
  expect_equal(loglik(gab(formula)), max(loglik(low), loglik(high)))
})

test_that("a start outside the constraints is moved inside", {
  y <- draw_panel(300, 1)
  local <- gab_control(search = "local")
  fit <- gab(y ~ own(1) + feedback(1), start = c(alpha1 = 0.6, beta1 = 0.7), control = local)
  expect_equal(loglik(fit), loglik(gab(y ~ own(1) + feedback(1))))
})

test_that("with two feedback lags, and under a link, no held feedback does better", {
  y <- draw_panel(250, 12, c(0.05, 0.1, 0.1, 0.5))
  best_held <- function(formula, grid, ...) {
    held <- apply(grid, 1, function(beta) gab(formula, fixed = beta, ...)$status$loglik)
    apply(held, 1, max)
  }
  grid <- as.matrix(subset(expand.grid(beta1 = 0:9 / 10, beta2 = 0:9 / 10), beta1 + beta2 < 0.95))
  two <- y ~ own(1) + feedback(1:2)
  expect_lt(max(best_held(two, grid) - gab(two)$status$loglik), 1e-6)
  one <- y ~ own(1) + feedback(1)
  held <- best_held(one, cbind(beta1 = tanh(seq(-3.5, 3.5, by = 0.1))), link = "logit")
  expect_lt(max(held - gab(one, link = "logit")$status$loglik), 1e-6)
})

test_that("partly common coefficients are at a maximum of the whole likelihood", {
  y <- draw_panel(400, 5)
  formula <- y ~ own(1) + cross(1) + feedback(1)
  for (common in list("beta1", "gamma1", c("omega", "alpha1"))) {
    fit <- gab(formula, common = common)
    expect_equal(loglik(fit), oracle_loglik(y, coef(fit, matrix = TRUE)))
    expect_equal(attr(logLik(fit), "df"), 20 - 4 * length(common))
    shared <- coef(fit)[common]
    expect_near(loglik(gab(formula, fixed = shared)), loglik(fit), 1e-6)
    for (factor in c(0.5, 0.98, 1.02, 1.2)) {
      moved <- replace(shared, 1, shared[1] * factor)
      expect_lt(loglik(gab(formula, fixed = moved)), loglik(fit))
    }
  }
})

test_that("held coefficients stay where they are put, for all units or for one", {
  y <- draw_panel(300, 3)
  fit <- gab(y ~ own(1) + feedback(1), fixed = c(alpha1 = 0.3, "u2:beta1" = 0.5))
  expect_equal(coef(fit)[c("alpha1", "u2:beta1")], c(alpha1 = 0.3, "u2:beta1" = 0.5))
  expect_equal(attr(logLik(fit), "df"), 5)
  expect_equal(coef(gab(y[, 1] ~ own(1) + feedback(1), fixed = c(omega = 0)))[["omega"]], 0)
  expect_error(gab(y ~ own(1), fixed = c(beta1 = 0.5)), "`beta1`", class = "gab_error_coefficient")
  expect_error(gab(y ~ own(1), fixed = 0.5), "named", class = "gab_error_coefficient")
  expect_error(gab(y ~ own(1), fixed = c(alpha1 = -1)), "negative", class = "gab_error_range")
  expect_error(gab(y ~ own(1), fixed = c(alpha1 = 1.5)), "`fixed`", class = "gab_error_start")
  expect_error(gab(y ~ own(1), common = "beta1"), "`common`", class = "gab_error_coefficient")
})

test_that("a signed term may be negative, and its worst case stays in range", {
  y <- draw_panel(2000, 1, c(0.6, -0.4, 0, 0.2))
  fit <- gab(y ~ own(1, signed = TRUE) + feedback(1))
  expect_recovers(fit, c(omega = 0.6, alpha1 = -0.4, beta1 = 0.2))
  never_twice <- rep(c(0, 0, 1, 0, 1), 20)
  edge <- gab(never_twice ~ own(1, signed = TRUE))
  expect_near(sum(coef(edge)), 1e-8, 1e-12)
  expect_equal(edge$status$constraints, "mean > 0")
})

test_that("an iteration limit that is hit is reported", {
  tight <- gab_control(search = "local", max_iterations = 1)
  expect_warning(
    fit <- gab(train[, 1:2] ~ own(1) + feedback(1), control = tight), "AAPL and ABT",
    class = "gab_warning_convergence"
  )
  expect_false(any(fit$status$converged))
  expect_output(print(fit), "did not converge")
})

test_that("options are checked", {
  expect_error(gab_control(threads = 0), "`threads`", class = "gab_error_argument")
  expect_error(gab_control(lanes = 3), "`lanes`", class = "gab_error_argument")
  expect_error(gab_control(maxit = 3), "`maxit`", class = "gab_error_argument")
  expect_error(gab(train ~ own(1), control = 1), "`control`", class = "gab_error_argument")
  expect_equal(withr::with_options(list(gab.threads = 1), gab_control()$threads), 1L)
  expect_equal(gab(train[, 1] ~ own(1), control = list(search = "local"))$search, "local")
})

test_that("partly common coefficients reach the maximum that fixing them shows", {
  window <- function(from, stocks) sp100[which(rownames(sp100) == from) + 0:799, stocks]
  y <- window("2015-02-09", c("PM", "SPG", "SO", "HON", "SBUX", "COST"))
  formula <- y ~ own(1) + cross(1) + feedback(1)
  logit <- function(...) suppressWarnings(gab(formula, link = "logit", ...), "gab_warning")
  held <- vapply(seq(-1, 5, by = 0.25), function(gamma) loglik(logit(fixed = c(gamma1 = gamma))), 0)
  expect_gte(loglik(logit(common = "gamma1")) + 1e-6, max(held))
})

test_that("two feedback lags of opposite sign reach the best cycle of a fine grid", {
  y <- sp100[1:1000, "AMGN"]
  grid <- cbind(beta1 = seq(0.001, 0.999, by = 0.002), beta2 = -0.9999)
  held <- gab(matrix(y, 1000, 500) ~ own(1) + feedback(1:2), link = "logit", fixed = grid)
  expect_gt(max(held$status$loglik), -187.14)
  expect_gte(loglik(gab(y ~ own(1) + feedback(1:2), link = "logit")), max(held$status$loglik))
})

test_that("a common beta is found although the scan has left the units at a unit root", {
  for (seed in c(17, 52, 75)) {
    y <- draw_counts(400, 6, c(0.7, 0.08, 0.6), seed)
    logged <- function(...) poisar(y ~ own(1) + cross(1) + feedback(1), link = "log", ...)
    held <- vapply(seq(-0.9, 0.9, by = 0.1), function(b) loglik(logged(fixed = c(beta1 = b))), 0)
    fit <- logged(common = "beta1")
    expect_true(all(fit$status$converged))
    expect_gte(loglik(fit) + 1e-6, max(held))
  }
})

test_that("a maximum is found where the memory is many times the sample", {
  y <- withr::with_seed(8011, matrix(rbinom(902, 1, 0.25)[-(1:2)], 150, byrow = TRUE))
  pooled <- function(...) {
    suppressWarnings(gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE, ...), "gab_warning")
  }
  held <- vapply(1 - 10^-seq(0, 5, by = 0.1), function(b) loglik(pooled(fixed = c(beta1 = b))), 0)
  expect_gte(loglik(pooled()) + 1e-6, max(held))
})

test_that("a fit says global only for the classes that are shown to be", {
  y <- draw_panel(150, 3)
  search_of <- function(formula, ...) suppressWarnings(gab(formula, ...), "gab_warning")$search
  one <- y ~ own(1) + feedback(1)
  expect_equal(search_of(one, common = "beta1"), "global")
  expect_equal(search_of(y ~ own(1), common = "alpha1"), "global")
  expect_equal(search_of(one, init = "marginal"), "multistart")
  expect_equal(search_of(y ~ own(1) + feedback(1:3)), "multistart")
  expect_equal(search_of(one, link = "logit", control = list(stationary = FALSE)), "multistart")
})

test_that("feedback written with nonlinear() has the same maxima, on and off the constraints", {
  y <- sp100[1:2768, ]
  scanned <- gab(y ~ own(1) + cross(1) + feedback(1))
  searched <- gab(y ~ own(1) + cross(1) + nonlinear(b * p, c(b = 0.5), 0))
  expect_true(any(grepl("sum < 1", scanned$status$constraints)))
  expect_lt(max(abs(searched$status$loglik - scanned$status$loglik)), 1e-5)
})

test_that("a unit whose outcome never changes adds nothing to the likelihood, whatever is fixed", {
  y <- draw_panel(40, 4, c(0.3, 0.2, 0, 0))
  y[, 3] <- 0
  y[, 4] <- 1
  for (origin in c(0, 30, -30)) {
    x <- noise(40, 4) + origin
    fits <- quietly(list(
      gab(y ~ x, link = "probit", fixed = c(x = 1)),
      gab(y ~ own(1) + offset(x), link = "logit"),
      gab(y ~ own(1) + cross(1), link = "cloglog", fixed = c(alpha1 = -3, gamma1 = origin / 2)),
      gab(y ~ feedback(1) + x, link = "probit", fixed = c(beta1 = -0.6, x = 0.1))
    ))
    for (fit in fits[1:3]) expect_near(fit$status$loglik[3:4], c(0, 0), 1e-5)
    expect_near(fits[[4]]$status$loglik[3:4], c(0, 0), 0.01)
    counts <- quietly(poisar(y ~ x, link = "log", fixed = c(x = 1)))
    expect_near(counts$status$loglik[3], 0, 1e-5)
  }
  # Under the identity link the lowest mean is 0, and the others lie above it by the fixed effect.
  x <- matrix(5 + 1:40 / 40, 40, 4)
  fit <- quietly(gab(y ~ x, fixed = c(x = 0.1)))
  expect_near(fit$status$loglik[3], sum(log(1 - 0.1 * (x[, 3] - min(x)))), 1e-5)
})
