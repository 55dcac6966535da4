test_that("the two-decay fit of the S&P 100 and its held-out figures match the reference", {
  fit <- gab(train ~ decay(own(1)) + decay(cross(1)), common = TRUE)
  expected <- c(
    omega = 0.00208417, alpha1_weight = 0.393207, alpha1_decay = 0.976527,
    gamma1_weight = 0.566766, gamma1_decay = 0.591855
  )
  expect_named(coef(fit), names(expected))
  expect_near(coef(fit), expected, 1e-5)
  expect_near(loglik(fit), -49417.353, 1e-3)
  expect_identical(fit$search, "global")
  p <- predict(fit, held_out)
  expect_near(mean((held_out - p)^2), 0.078593, 1e-6)
  expect_near(sum(dbinom(held_out, 1, p, log = TRUE)), -20481.2, 0.05)
  expect_near(summary(fit)$half_lives[1, ], log(0.5) / log(c(0.976527, 0.591855)), 0.01)
  expect_output(print(summary(fit)), "half-life: alpha1 29.2 [(].*gamma1 1.32 [(]")
})

test_that("terms held at one rate are the model with feedback, from its long-run mean", {
  y <- draw_panel(300, 4)
  beta <- 0.8
  weights <- c(0.3, 0.4)
  omega <- mean(y) * (1 - sum(weights))
  decayed <- gab(y ~ decay(own(1)) + decay(cross(1)), fixed = c(
    omega = omega, alpha1_weight = 0.3, gamma1_weight = 0.4, alpha1_decay = beta,
    gamma1_decay = beta
  ))
  theta <- c(c(omega = omega, alpha1 = 0.3, gamma1 = 0.4) * (1 - beta), beta1 = beta)
  fed_back <- gab(y ~ own(1) + cross(1) + feedback(1), fixed = theta)
  expect_equal(fitted(decayed), fitted(fed_back))
  expect_equal(loglik(decayed), loglik(fed_back))
  expect_equal(predict(decayed, h = 6), predict(fed_back, h = 6))
  path <- function(fit) simulate(fit, seed = 1, init = mean(y))
  expect_equal(path(decayed), path(fed_back))
  expect_equal(stationary_mean(decayed), stationary_mean(fed_back))
  expect_equal(stationary_moments(decayed), stationary_moments(fed_back), tolerance = 1e-6)
  expect_equal(impulse_response(decayed), impulse_response(fed_back))
  expect_equal(stability(decayed)$radius, stability(fed_back)$radius)
  expect_equal(summary(decayed)$units$half_life, summary(fed_back)$units$half_life)
  limits <- suppressWarnings(lapply(list(decayed, fed_back), poisson_limit, finite = TRUE))
  expect_equal(stationary_moments(limits[[1]]), stationary_moments(limits[[2]]), tolerance = 1e-6)
})

test_that("with its rates held, a fit is glm() on averaged columns", {
  y <- drop(draw_counts(300, 1))
  x <- noise(300)
  f <- gl(3, 1, 300)
  average <- function(input, rate, start) {
    as.vector(stats::filter((1 - rate) * input, rate, "recursive", init = start))
  }
  columns <- cbind(
    average(log1p(y[-300]), 0.7, log1p(mean(y))), average(x[-300], 0.5, mean(x)),
    average((f == 2)[-1], 0.2, 1 / 3), average((f == 3)[-1], 0.9, 1 / 3), x[-1]
  )
  expected <- glm(y[-1] ~ columns, family = poisson)
  fit <- poisar(
    y ~ decay(own(1)) + decay(lag(x, 1)) + decay(f) + x,
    link = "log", control = gab_control(stationary = FALSE),
    fixed = c(alpha1_decay = 0.7, "lag(x, 1)_decay" = 0.5, f2_decay = 0.2, f3_decay = 0.9)
  )
  free <- !endsWith(names(coef(fit)), "_decay")
  expect_near(coef(fit)[free], coef(expected), 1e-5)
  expect_near(sqrt(diag(vcov(fit)))[free], sqrt(diag(vcov(expected))), 1e-4)
  expect_equal(logLik(fit), logLik(expected), ignore_attr = "nobs")
})

test_that("a covariate's average carries on into new rows, from the sample's own mean", {
  data <- list(y = draw_panel(120, 3), x = noise(120, 3) + seq_len(120) / 100)
  rows <- function(periods) lapply(data, function(x) x[periods, ])
  theta <- c(omega = -1, alpha1_weight = 1, alpha1_decay = 0.5, x_weight = 0.4, x_decay = 0.99)
  fit <- gab(y ~ decay(own(1)) + decay(x), rows(1:100), link = "logit", fixed = theta)
  average <- function(input, rate, start) {
    vapply(1:3, function(i) {
      stats::filter((1 - rate) * input[, i], rate, "recursive", init = start[i])
    }, numeric(119))
  }
  expected <- plogis(
    -1 + average(data$y[-120, ], 0.5, rep(mean(data$y[1:100, ]), 3)) +
      0.4 * average(data$x[-1, ], 0.99, colMeans(data$x[1:100, ]))
  )
  expect_near(predict(fit, rows(101:120)), expected[100:119, ], 1e-12)
  expect_near(predict(fit, rows(101:120)["x"], h = 1), expected[100, ], 1e-12)
  tested <- backtest(update(fit, data = data), initial = 100, every = 20)
  expect_near(tested$forecasts, expected[100:119, ], 1e-12)
})

test_that("a covariate that decays keeps the mean in range at any rate", {
  x <- rep(c(0, 1), each = 20, length.out = 600)
  y <- withr::with_seed(1, rbinom(600, 1, 0.9 * stats::filter(0.2 * x, 0.8, "recursive")))
  fit <- gab(y ~ decay(x))
  expect_gte(coef(fit)[["omega"]], 0.99e-8)
  expect_recovers(fit, c(x_weight = 0.9, x_decay = 0.8))
  z <- 1 - x # Never 1 together with x, but its average and theirs overlap.
  expect_error(
    gab(y ~ decay(x) + z, fixed = c(omega = 0.1, x_weight = 0.6, x_decay = 0.9, z = 0.6)),
    class = "gab_error_range"
  )
})

test_that("a bare model starts at rest, and its moments are those of a long path", {
  theta <- cbind(
    omega = c(0.02, 0.1), alpha1_weight = 0.4, alpha1_decay = c(0.9, 0.5), gamma1_weight = 0.3,
    gamma1_decay = 0.2
  )
  model <- gab_model(~ decay(own(1)) + decay(cross(1)), theta)
  expect_near(predict(model, h = 5), rep(stationary_mean(model), each = 5), 1e-12)
  y <- simulate(model, seed = 1, n = 4e5)[[1]]$y
  moments <- stationary_moments(model, 4)
  expect_near(moments$mean, colMeans(y), 0.006)
  expect_near(moments$total$acf, acf(rowSums(y), 4, plot = FALSE)$acf[-1], 0.008)
  response <- impulse_response(model, h = 200)
  expect_near(response[200, ] / response[199, ], rep(stability(model)$radius, 2), 1e-8)
  expect_identical(stability(model)$assumption2, NA)
})

test_that("the radius of a large panel is that of a small one", {
  theta <- c(0.01, 0.4, 0.95, 0.3, 0.5)
  expect_equal(stability(two_decays(theta, 500))$radius, stability(two_decays(theta, 3))$radius)
  networked <- function(W) {
    gab_model(~ decay(net(W)), c(omega = 0.1, gamma1_W_weight = 0.5, gamma1_W_decay = 0.8))
  }
  expect_equal(stability(networked(ring(300)))$radius, 0.9, tolerance = 1e-6)
})

test_that("the Poisson limit keeps the crowd's rate, and as_gab() goes back", {
  x <- noise(50)
  counts <- poisar_model(
    ~ decay(own(1)) + decay(x),
    c(omega = 2, alpha1_weight = 0.5, alpha1_decay = 0.7, x_weight = 0.3, x_decay = 0.4)
  )
  panel <- as_gab(counts, 200)
  expect_identical(colnames(coef(panel, matrix = TRUE))[2:3], c("gamma1_weight", "gamma1_decay"))
  expect_equal(coef(poisson_limit(panel)), coef(counts))
  ahead <- function(model) rowSums(predict(model, list(x = x), h = 10))
  expect_equal(ahead(panel), ahead(counts))

  both <- poisson_limit(two_decays(c(0.002, 0.4, 0.9, 0.3, 0.5), 100), finite = TRUE)
  expect_near(coef(both), c(0.2, 0.4, 0.9, 0.3, 0.5), 1e-12)
  expect_equal(stationary_mean(poisar_model(formula(both), coef(both))), 0.2 / 0.3)
  uneven <- cbind(omega = 0.001, gamma1_weight = 0.5, gamma1_decay = rep(c(0.2, 0.8), 50))
  expect_warning(poisson_limit(gab_model(~ decay(cross(1)), uneven)), "spread of rates")
})

test_that("decay() stands beside nonlinear() and endemic()", {
  y <- draw_panel(300, 4)
  plain <- gab(y ~ decay(own(1)) + cross(1), common = TRUE)
  curved <- gab(y ~ decay(own(1)) + nonlinear(g * y_mean, c(g = 0.1), 0), common = TRUE)
  expect_near(coef(curved), coef(plain), 1e-4)
  expect_equal(stability(curved)$radius, stability(plain)$radius, tolerance = 1e-4)
  counts <- draw_counts(300, 1)
  fit <- poisar(counts ~ decay(own(1)))
  expect_equal(loglik(update(fit, . ~ . + endemic(~1))), loglik(fit))
})

test_that("a user's own decay() keeps its meaning", {
  y <- drop(draw_panel(200, 1))
  x <- noise(200)
  decay <- function(x) exp(-x)
  expect_equal(unname(coef(gab(y ~ decay(x)))), unname(coef(gab(y ~ exp(-x)))))
  expect_named(coef(gab(y ~ gab::decay(own(1)))), c("omega", "alpha1_weight", "alpha1_decay"))
})

test_that("what decay() cannot wrap is refused by name", {
  y <- drop(draw_counts(100, 1))
  x <- z <- noise(100)
  terms <- c(
    "decay(feedback(1))", "decay(own(1)):x", "decay(x) * z", "log(decay(x))", "decay(x + z)",
    "decay(decay(x))", "decay(x, 0.5)", "decay()", "decay(offset(x))", "decay(y)",
    "decay(log(own(1)))", "endemic(~ decay(x))", "lag(decay(x), 1)", "decay(x) - decay(z)"
  )
  for (term in terms) {
    expect_error(poisar(reformulate(term, "y")), "decay", class = "gab_error_term")
  }
  expect_error(poisar(y ~ decay(x), init = "marginal"), "decay", class = "gab_error_argument")
  for (rate in c(-0.1, 1)) {
    expect_error(poisar(y ~ decay(x), fixed = c(x_decay = rate)), class = "gab_error_range")
  }
  expect_error(poisar(y ~ decay(x) + decay(z)), class = "gab_error_collinear")
})
