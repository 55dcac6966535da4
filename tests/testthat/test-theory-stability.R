uneven_network <- function(units, lags = 1) {
  W <- ring(units)
  theta <- cbind(omega = 0.05, 0.1 + 0.1 * abs(noise(units, 3)), beta1 = 0.2)
  colnames(theta)[2:4] <- c(paste0("alpha", lags), "gamma1", "gamma1_W")
  list(
    model = gab_model(~ own(lags) + cross(1) + net(W) + feedback(1), theta), theta = theta,
    first = diag(0.2, units) + theta[, 3] / units + theta[, 4] * unname(W) / 3,
    own = diag(theta[, 2])
  )
}

test_that("the stationary mean solves the paper's equations", {
  for (units in c(5, 320)) {
    case <- uneven_network(units)
    expected <- solve(diag(units) - case$first - case$own, case$theta[, 1])
    expect_equal(unname(stationary_mean(case$model)), expected)
  }
})

test_that("the stationary mean of other models is simulated, with its error", {
  model <- gab_model(~ own(1), c(omega = -1, alpha1 = 1.5), link = "logit")
  found <- stationary_mean(model, seed = 1)
  expect_lt(abs(found - plogis(-1) / (1 + plogis(-1) - plogis(0.5))), 4 * attr(found, "se"))
  expect_lt(attr(found, "se"), 0.002)
})

test_that("covariates are held at their means", {
  model <- gab_model(~ own(1) + x, c(omega = 0.1, alpha1 = 0.5, x = 0.05))
  expect_equal(stationary_mean(model, data.frame(x = c(1, 2, 6) / 3)), 0.3)
  expect_error(stationary_mean(model), "`newdata`", class = "gab_error_newdata")
})

test_that("the radius is that of the companion matrix, however it is found", {
  for (units in c(6, 210)) {
    case <- uneven_network(units, lags = 2)
    companion <- rbind(cbind(case$first, case$own), cbind(diag(units), diag(0, units)))
    expect_equal(stability(case$model)$radius, max(Mod(eigen(companion)$values)), tolerance = 1e-7)
  }
  theta <- cbind(
    omega = 0.01, alpha1 = 0.1, gamma1 = 0.2 * abs(noise(450)),
    beta1 = 0.6 * abs(noise(450, seed = 2))
  )
  dense <- diag(theta[, 2] + theta[, 4]) + theta[, 3] / 450
  found <- stability(gab_model(~ own(1) + cross(1) + feedback(1), theta))
  expect_equal(found$radius, max(Mod(eigen(dense, only.values = TRUE)$values)))
  expect_equal(found$aggregate, max(theta[, 4], 0.1 + mean(theta[, 3])))
  expect_equal(stability(interactive(c(0.005, 0.01, 0.2, 0.6), 1e5))$radius, 0.81)
})

test_that("the paper's example meets Assumption 1 but not Assumption 2", {
  found <- stability(
    gab_model(~ own(1) + feedback(1), cbind(omega = 0, alpha1 = 0, beta1 = c(2 / 3, 0)))
  )
  expect_equal(unclass(found), list(
    radius = 2 / 3, aggregate = 2 / 3, limit = 1 / 2, assumption1 = TRUE, assumption2 = FALSE,
    unique = TRUE, reason = character()
  ))
  expect_output(print(found), "holds.*fails.*is unique")
})

test_that("a unit root has several stationary solutions", {
  model <- gab_model(~ own(1) + feedback(1), c(omega = 0, alpha1 = 0.3, beta1 = 0.7))
  expect_equal(stability(model)$radius, 1)
  expect_identical(stability(model)$unique, NA)
  expect_warning(
    expect_identical(stationary_mean(model), NA_real_), "several",
    class = "gab_warning"
  )
  for (level in 0:1) {
    expect_equal(c(simulate(model, seed = 1, n = 500, init = level)[[1]]$y), rep(level, 500))
  }
  expect_equal(coupling(model, seed = 1)$rate, 1)
  expect_warning(simulate(model, n = 2), class = "gab_warning_nonstationary")
  expect_warning(stationary_mean(interactive(c(0, 0.1, 0.3, 0.6), 4)), "unit root")
})

test_that("negative effects count by size, after those on oneself cancel", {
  theta <- c(omega = 0.6, alpha1 = 0.1, delta1 = -0.6, beta1 = 0.3)
  model <- gab_model(~ own(1) + cross(of = "p") + feedback(1), theta, 2)
  expect_equal(stability(model)$radius, 0.1 + abs(0.3 - 0.3) + 0.3)
})

test_that("a nonlinear model's bounds are its steepest slopes", {
  radius <- function(formula, units = 1) {
    stability(gab_model(formula, c(omega = 0.05), units))$radius
  }
  expect_equal(radius(~ nonlinear(0.4 * y + 2 * p * (p - 0.5)^2)), 0.4 + 2.5)
  expect_equal(radius(~ nonlinear(0.5 * plogis(20 * y - 10) + 0.2 * p^2)), 0.9, tolerance = 1e-4)
  expect_equal(radius(~ nonlinear(0.3 * tanh(y_sum) / N + 0.5 * p), 10), 0.8)
  expect_identical(radius(~ nonlinear(0.5 * sqrt(p))), NA_real_)
})

test_that("uniqueness is NA where neither assumption can be established", {
  logit <- function(formula, theta) stability(gab_model(formula, theta, link = "logit"))
  expect_true(logit(~ own(1), c(omega = 0, alpha1 = 2))$unique)
  expect_identical(logit(~ own(1) + feedback(1), c(omega = 0, alpha1 = 1, beta1 = 0.5))$unique, NA)
  found <- stability(gab_model(~ custom(function(p, y, theta) p / 2)))
  expect_identical(found$unique, NA)
  expect_output(print(found), "not established")
})

test_that("coupled paths meet at the rate of the spectral radius", {
  found <- coupling(interactive(c(0.05, 0.1, 0.2, 0.6), 5), nsim = 2000, seed = 1)
  expect_equal(found$distance[1:20], 5 * 0.9^(0:19), tolerance = 0.03)
  expect_equal(found$rate, 0.9, tolerance = 0.01)
  expect_true(all(found$paths[[1]]$y <= found$paths[[2]]$y))
  expect_output(print(found), "factor of 0.9")
  counts <- poisar_model(~ own(1) + feedback(1), c(omega = 1, alpha1 = 0.3, beta1 = 0.4))
  expect_equal(coupling(counts, seed = 1)$rate, 0.7, tolerance = 0.02)
})

test_that("an impulse spreads as powers of the dynamics", {
  case <- uneven_network(5)
  first <- (case$first + case$own - diag(0.2, 5))[, 2]
  expected <- Reduce(function(x, h) (case$first + case$own) %*% x, 1:2, first, accumulate = TRUE)
  found <- impulse_response(case$model, "u2", h = 3)
  expect_near(t(found), unlist(expected), 1e-14)
  expect_output(print(found), "u5")
  expect_error(impulse_response(case$model, "u9"), "u9", class = "gab_error_argument")

  logit <- gab_model(~ own(1), c(omega = -1, alpha1 = 1.5), link = "logit")
  expect_near(impulse_response(logit, h = 3, seed = 1), (plogis(0.5) - plogis(-1))^(1:3), 0.02)
})

test_that("a product is bounded by its largest effect over the rows that occur", {
  x <- cbind(c(0, 1, 0.5), c(0.2, 0.1, 0))
  z <- cbind(c(1, 0, 0.5), c(0, 1, 1))
  theta <- c(omega = 1, alpha1 = 0.1, gamma1 = 0.2, `own(1):x` = 0.4, `own(1):z` = 0.3)
  model <- poisar_model(~ own(1) + cross(1) + own(1):x + own(1):z, theta, units = 2)
  bounds <- diag(apply(0.1 + 0.4 * x + 0.3 * z, 2, max)) + 0.1
  found <- stability(model, list(x = x, z = z))
  expect_equal(found$radius, max(eigen(bounds)$values))
  expect_equal(found$aggregate, max(colSums(bounds)))
  expect_identical(found$reason, character())
  expect_output(print(stability(model)), "`newdata`")
})

test_that("a product's bound allows for a lag, a link and a nonlinear term", {
  y <- sp100[1:60, 1]
  x <- cos(1:60)
  theta <- c(omega = 0.2, alpha1 = 0.1)
  lagged <- gab(
    y ~ own(1) + own(1):lag(x, 1), link = "logit",
    fixed = c(theta, `own(1):lag(x, 1)` = -2)
  )
  expect_equal(stability(lagged)$radius, max(abs(0.1 - 2 * x[-60])) / 4)
  curved <- gab(
    y ~ own(1) + own(1):x + nonlinear(a * p^2, c(a = 0.1)),
    fixed = c(theta, `own(1):x` = 0.1, a = 0.2)
  )
  expect_equal(stability(curved)$radius, 0.1 + 0.1 * max(x) + 0.4)
})

test_that("a sum over neighbours has the same bound beside a nonlinear term", {
  W <- 1 - diag(4)
  model <- gab_model(
    ~ net(W, normalise = FALSE) + nonlinear(0.1 * p^2), c(omega = 0.1, gamma1_W = 0.1)
  )
  expect_equal(stability(model)$radius, 0.5)
})

test_that("an assumption that is NA has a printed reason", {
  theta <- c(omega = 0.1, alpha1 = 0.2)
  models <- list(
    "no finite range" = poisar_model(~ own(1) + nonlinear(0.1 * sqrt(p)), theta),
    "not finite" = gab_model(~ own(1) + nonlinear(0.1 * sqrt(p)), theta),
    "persists" = gab_model(~ own(1) + feedback(1), c(theta, beta1 = 0.5), link = "logit"),
    "log link" = poisar_model(~ own(1:2), c(theta, alpha2 = -0.9), link = "log"),
    "longest lag" = gab_model(
      ~ decay(own(1)), c(omega = 0.1, alpha1_weight = 0.2, alpha1_decay = 0.5)
    )
  )
  for (reason in names(models)) {
    found <- stability(models[[reason]])
    expect_identical(found$assumption2, NA)
    expect_match(found$reason, reason)
    expect_output(print(found), substr(found$reason, 1, 30), fixed = TRUE)
  }
})
