W <- 1 - diag(2)
figure_1d <- gab_model(
  ~ own(1) + net(W, of = "p", signed = TRUE) + feedback(1),
  c(omega = 0.3, alpha1 = 0.4, delta1_W = -0.3, beta1 = 0.2)
)

test_that("the paper's figures have their long-run means", {
  models <- list(
    interactive(c(0.05, 0.1, 0.2, 0.6), 5), figure_1d, interactive(c(0.005, 0.01, 0.2, 0.6), 50)
  )
  for (case in Map(list, models, c(1 / 2, 3 / 7, 1 / 38))) {
    expect_near(stationary_mean(case[[1]]) - case[[2]], 0 * case[[1]]$coefficients[, 1], 1e-14)
    means <- vapply(simulate(case[[1]], 30, seed = 1, n = 2000), function(path) mean(path$y), 0)
    expect_lt(abs(mean(means) - case[[2]]), 4 * sd(means) / sqrt(30))
  }
})

test_that("Figures 1(a) and 1(b) follow their recursions from the given start", {
  for (f in expression(2 * p * (p - 0.5)^2, (p + 0.7) * (p - 5 / 6)^2)) {
    model <- gab_model(eval(bquote(~ own(1) + nonlinear(.(f)))), c(omega = 0.05, alpha1 = 0.4))
    path <- simulate(model, seed = 1, n = 200, init = 1 / 12)[[1]]
    p <- path$mean[-200]
    expect_equal(c(path$mean), c(1 / 12, 0.05 + 0.4 * path$y[-200] + eval(f)))
  }
})

test_that("a long path of many units is the filter of its own outcomes", {
  W <- ring(70)
  theta <- c(omega = 0.05, alpha1 = 0.1, gamma1 = 0.1, gamma1_W = 0.1, delta1 = 0.1, beta1 = 0.4)
  model <- gab_model(~ own(1) + cross(1) + net(W) + cross(of = "p") + feedback(1), theta)
  path <- simulate(model, seed = 1, n = 1000, init = 0.3)[[1]]
  expect_equal(path$mean, oracle_means(path$y, theta, W = W, level = rep(0.3, 70)))
})

test_that("each kind of model recovers its parameters", {
  W <- ring(6)
  x <- noise(3000, 6)
  cases <- list(
    list(~ own(1:2) + feedback(2), c(omega = 0.05, alpha1 = 0.2, alpha2 = 0.1, beta2 = 0.4)),
    list(~ cross(1) + feedback(1), c(omega = 0.05, gamma1 = 0.3, beta1 = 0.5)),
    list(
      ~ own(1) + net(W) + feedback(1), c(omega = 0.05, alpha1 = 0.1, gamma1_W = 0.2, beta1 = 0.5)
    ),
    list(~ own(1) + feedback(1), c(omega = -1, alpha1 = 1.5, beta1 = -0.5), "logit"),
    list(
      ~ own(1) + feedback(1) + x, c(omega = -0.5, alpha1 = 0.5, beta1 = 0.5, x = -0.3), "probit"
    ),
    list(~ own(1) + x, c(omega = 0.3, alpha1 = 0.2, x = -0.2)),
    list(~ own(1) + nonlinear(b * p^2, c(b = 0.2)), c(omega = 0.1, alpha1 = 0.3, b = 0.5)),
    list(
      ~ feedback(1) + nonlinear(a * y * lag(y, 2) + g * tanh(y_sum) / N, c(a = 0.1, g = 0.1)),
      c(omega = 0.05, beta1 = 0.4, a = 0.3, g = 0.6)
    )
  )
  for (case in cases) {
    link <- if (length(case) == 3) case[[3]] else "identity"
    model <- gab_model(case[[1]], case[[2]], 6, link)
    y <- simulate(model, seed = 1, n = 3000, newdata = list(x = x))[[1]]$y
    formula <- as.formula(call("~", quote(y), case[[1]][[2]]))
    expect_recovers(gab(formula, link = link, common = TRUE), case[[2]])
  }
  W <- 1 - diag(2)
  y <- simulate(figure_1d, seed = 1, n = 8000)[[1]]$y
  fit <- gab(y ~ own(1) + net(W, of = "p", signed = TRUE) + feedback(1), common = TRUE)
  expect_recovers(fit, coef(figure_1d))
})

test_that("a logit model is exact at 0 and 1, whatever beta is", {
  means <- function(beta, init) {
    model <- gab_model(
      ~ own(1) + feedback(1), c(omega = 0.3, alpha1 = 0.5, beta1 = beta),
      link = "logit"
    )
    c(simulate(model, seed = 1, n = 4, init = init)[[1]]$mean)
  }
  expect_identical(means(0.5, 0), rep(0, 4))
  expect_identical(means(2, 1), rep(1, 4))
  expect_identical(means(-1.5, 0), c(0, 1, 0, 1))
  expect_equal(means(0, 0)[1:2], c(0, plogis(0.3)))
  explosive <- gab_model(~ feedback(1), c(omega = 0.3, beta1 = 3), link = "logit")
  expect_warning(path <- simulate(explosive, seed = 1, n = 3)[[1]], class = "gab_warning_burn_in")
  expect_identical(c(path$mean), rep(1, 3))
})

test_that("paths follow R's seed, on any number of threads, and leave its state alone", {
  model <- interactive(c(0.05, 0.1, 0.2, 0.6), 300)
  draw <- function(threads, ...) {
    withr::with_options(
      list(gab.threads = threads), withr::with_seed(3, simulate(model, n = 500, ...))
    )
  }
  expect_identical(draw(1), draw(2))
  expect_identical(draw(1, nsim = 3, rho = 0.2), draw(2, nsim = 3, rho = 0.2))
  # A second thread draws every shock ahead; one alone draws only those that could give an event.
  expect_identical(draw(1, rho = 0.2), draw(2, rho = 0.2))
  expect_identical(draw(2, nsim = 3)[[1]], draw(2)[[1]])
  expect_identical(simulate(model, seed = 3, n = 500), draw(2))
  expect_false(identical(draw(2, nsim = 2)[[2]]$y, draw(2)[[1]]$y))
  withr::local_seed(1)
  before <- .Random.seed
  simulate(model, seed = 5, n = 2)
  expect_identical(.Random.seed, before)
})

test_that("a common factor gives Gaussian shocks their correlation and keeps the margins", {
  model <- gab_model(~1, c(omega = 0.5), units = 2)
  for (rho in c(0, 0.6)) {
    y <- simulate(model, seed = 1, n = 40000, rho = rho)[[1]]$y
    expect_near(colMeans(y), c(0.5, 0.5), 0.01)
    expect_near(cor(y)[1, 2], 2 * asin(rho) / pi, 0.02) # Sheppard's formula
    expect_near(cor(y[-1, 1], y[-40000, 1]), 0, 0.02)
  }
})

test_that("the first period of a stationary start has the stationary variance", {
  model <- gab_model(~ own(1) + feedback(1), c(omega = 0.05, alpha1 = 0.3, beta1 = 0.6), 20000)
  first <- simulate(model, seed = 1, n = 1)[[1]]$mean
  expect_equal(var(c(first)), 0.3^2 / 4 / (1 - 0.9^2 + 0.3^2), tolerance = 0.03)
})

test_that("a fit simulates its own periods, units and covariates", {
  x <- noise(100)
  fit <- gab(train[1:100, 1:3] ~ own(1) + x, common = TRUE)
  path <- simulate(fit, seed = 1)[[1]]
  expect_equal(dimnames(path$y), dimnames(train[1:100, 1:3]))
  expect_equal(
    path$mean[-1, ], coef(fit)[1] + coef(fit)[2] * path$y[-100, ] + coef(fit)[3] * x[-1],
    ignore_attr = TRUE
  )
  expect_output(print(path), "100 periods and 3 units")
  expect_error(simulate(fit, n = 101), "`newdata`", class = "gab_error_newdata")
})

test_that("a simulation that cannot be done says why", {
  model <- interactive(c(0.05, 0.1, 0.2, 0.6), 1000)
  expect_error(simulate(model, n = 1e6), "limit", class = "gab_error_limit")
  expect_error(simulate(model, init = 2), "`init`", class = "gab_error_argument")
  expect_error(simulate(model, rho = -0.1), "`rho`", class = "gab_error_argument")
  expect_error(simulate(model, periods = 3), "`periods`", class = "gab_error_argument")
  wild <- gab_model(~ custom(function(p, y, theta) 2 * p))
  expect_warning(
    simulate(wild, n = 5, init = 0.3), "left \\[0, 1\\]",
    class = "gab_warning_clamped"
  )
  broken <- gab_model(~ custom(function(p, y, theta) NaN))
  expect_error(simulate(broken, n = 5, init = 0.3), "period 2", class = "gab_error_explosive")
})

test_that("an event under a common shock falls exactly where a count of the same chance is not 0", {
  for (scale in c(0.01, 0.99)) {
    chances <- cbind(omega = scale * seq(0.01, 1, length.out = 101))
    draw <- function(model) simulate(model, seed = 1, n = 2000, rho = 0.3)[[1]]$y
    counts <- draw(poisar_model(~1, -log1p(-chances)))
    expect_identical(draw(gab_model(~1, chances)) == 1, counts > 0)
  }
})

test_that("the same holds among thousands of units whose chances differ widely", {
  chances <- cbind(omega = withr::with_seed(1, sample(10^seq(-7, -0.001, length.out = 5001))))
  for (rho in c(0.05, 0.6)) {
    draw <- function(model) simulate(model, seed = 1, n = 100, rho = rho)[[1]]$y
    counts <- draw(poisar_model(~1, -log1p(-chances)))
    expect_identical(draw(gab_model(~1, chances)) == 1, counts > 0)
  }
})

test_that("a forecast that skips the early periods is the one that filters them all", {
  y <- with_missing(draw_panel(1500, 9), 0.02)
  fixed <- c(alpha1 = 0.1, gamma1 = 0.1, beta1 = 0.5)
  fit <- gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE, fixed = fixed)
  expect_lt(count_remembered(fit, gaps = TRUE), 500)
  # A unit's next mean does not depend on the next outcomes, so zeros stand in for them.
  theta <- coef(fit, matrix = TRUE)
  expected <- oracle_means(rbind(y, 0), theta, "identity", level = fit$initial_means)[1501, ]
  expect_equal(c(suppressMessages(predict(fit, h = 1))), unname(expected), tolerance = 1e-12)
})
