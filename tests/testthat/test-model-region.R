weekly <- function() {
  withr::local_seed(1)
  day <- factor(rep(c("Fri", "Sat", "Sun", "Mon", "Tue", "Wed", "Thu"), 60))
  weekend <- day %in% c("Sat", "Sun")
  list(
    day = day, count = rpois(420, ifelse(weekend, 3, 20)),
    event = matrix(rbinom(1260, 1, ifelse(weekend, 0.1, 0.7)), 420)
  )
}

test_that("a factor's fit is its group means, whatever the reference level", {
  d <- weekly()
  for (reference in c("Fri", "Sun")) {
    day <- relevel(d$day, reference)
    expect_near(fitted(poisar(d$count ~ day)), ave(d$count, day), 1e-4)
    expect_near(fitted(gab(d$event ~ day)), apply(d$event + 0, 2, ave, day), 1e-5)
    expect_near(fitted(gab(d$event ~ day, common = TRUE))[, 1], ave(rowMeans(d$event), day), 1e-5)
  }
})

test_that("no kind of model depends on a factor's coding", {
  d <- weekly()
  y <- d$event[1:140, ]
  days <- d$day[1:140]
  slopes <- function(fit) setdiff(colnames(fit$coefficients), "omega")
  fitters <- list(
    function(day) gab(y ~ own(1) + feedback(1) + day),
    function(day) gab(y ~ own(1) + day, common = slopes(gab(y ~ own(1) + day))),
    function(day) gab(y ~ cross(1, of = "p") + day, common = TRUE),
    function(day) gab(y ~ nonlinear(b * y, c(b = 0.05)) + day, common = TRUE),
    function(day) poisar(d$count[1:140] ~ own(1) + day, family = "negbin", init = "first")
  )
  for (fitter in fitters) {
    fits <- lapply(list(days, relevel(days, "Sat"), ordered(days)), function(day) {
      suppressWarnings(fitter(day), classes = "gab_warning_short")
    })
    expect_true(all(unlist(lapply(fits, function(fit) fit$status$converged))))
    expect_near(vapply(fits, loglik, 0), rep(loglik(fits[[1]]), 3), 1e-5)
  }
})

test_that("covariates inside nonlinear() are held in range only where they occur together", {
  d <- weekly()
  sat <- d$day == "Sat"
  sun <- d$day == "Sun"
  fit <- poisar(d$count ~ nonlinear(a * sat + b * sun, c(a = -1, b = -1)))
  expect_near(loglik(fit), loglik(glm(d$count ~ sat + sun, poisson)), 1e-6)
})

test_that("a polynomial's fit does not depend on its basis", {
  withr::local_seed(1)
  x <- runif(3000)
  y <- rbinom(3000, 1, 0.1 + 1.6 * x * (1 - x))
  expected <- loglik(glm(y ~ poly(x, 2), binomial("identity"), start = c(0.3, 0, 0)))
  for (formula in list(y ~ x + I(x^2), y ~ poly(x, 2), y ~ I(x + 500) + I((x + 500)^2))) {
    expect_near(loglik(gab(formula)), expected, 1e-5)
  }
})

test_that("a unit is held in range over its own rows", {
  withr::local_seed(1)
  x <- cbind(runif(300), 20 + runif(300))
  y <- matrix(rbinom(600, 1, 0.2 + 0.5 * x %% 1), 300)
  id <- factor(col(y))
  plain <- function(formula) loglik(glm(formula, binomial("identity"), mustart = rep(0.4, 600)))
  expect_near(loglik(gab(y ~ x)), plain(c(y) ~ id * c(x)), 1e-6)
  expect_near(loglik(gab(y ~ x, common = "x")), plain(c(y) ~ id + c(x)), 1e-6)
  x[, 2] <- x[, 1] + 1
  y[] <- rbinom(600, 1, rep(c(0.3, 0.35), each = 300) * (x + 2) - 0.55)
  x <- x + 2
  expect_near(loglik(gab(y ~ x, common = "omega")), plain(c(y) ~ id:c(x)), 1e-6)
})

test_that("common slopes converge where many units' intercepts rest on their worst rows", {
  for (seed in 1:6) {
    x <- noise(20, 40, seed)
    z <- noise(20, 40, seed + 10)
    y <- matrix(noise(800, seed = seed + 20) < -0.7 + 0.15 * (x + z), 20)
    slopes <- function(...) suppressWarnings(gab(y ~ x + z, ...), "gab_warning_degenerate")
    fit <- slopes(common = c("x", "z"))
    expect_true(all(fit$status$converged))
    moves <- cbind(diag(2), -diag(2), c(1, 1), c(1, -1), c(-1, 1), c(-1, -1)) * 1e-3
    around <- apply(moves, 2, function(move) loglik(slopes(fixed = coef(fit)[1:2] + move)))
    expect_lt(max(around), loglik(fit) + 1e-6)
  }
})

test_that("a row that the likelihood never reads sets no limit", {
  x <- c(50, noise(200), -50)
  y <- c(NA, withr::with_seed(2, rbinom(200, 1, 0.5 + 0.3 * x[2:201])), NA)
  expected <- loglik(glm(y ~ x, binomial("identity"), start = c(0.5, 0)))
  for (init in c("mean", "zero")) expect_near(loglik(gab(y ~ x, init = init)), expected, 1e-6)
})

test_that("held coefficients are judged over the rows that occur", {
  d <- weekly()
  theta <- coef(poisar(d$count ~ d$day))
  expect_near(fitted(poisar(d$count ~ d$day, fixed = theta)), ave(d$count, d$day), 1e-4)
  expect_error(
    poisar(d$count ~ d$day, fixed = replace(theta, 1, 10)), "negative",
    class = "gab_error_range"
  )
})

test_that("omega can be held at zero, or below, without a start", {
  withr::local_seed(1)
  x <- cbind(c(0, runif(99, 1, 3)), runif(100, 1, 3))
  y <- matrix(rpois(200, 4 * x), 100)
  zero <- c(omega = 0)
  expect_near(coef(poisar(y ~ x, fixed = zero))[-1], colSums(y) / colSums(x), 1e-5)
  for (family in c("poisson", "negbin")) {
    fit <- poisar(y ~ x, fixed = zero, common = TRUE, family = family)
    expect_near(coef(fit)[["x"]], sum(y) / sum(x), 0.01)
  }
  z <- x[, 2]
  w <- noise(100)
  plain <- function(theta) -sum(dpois(y[, 2], -2 + theta[1] * z + theta[2] * w, log = TRUE))
  below <- poisar(y[, 2] ~ z + w, fixed = c(omega = -2))
  expect_near(loglik(below), -nlminb(c(5, 0), plain)$objective, 1e-6)
  event <- y[, 2] > 7
  expected <- glm(event ~ 0 + z, binomial("identity"), start = 0.2)
  expect_near(loglik(gab(event ~ z, fixed = zero)), loglik(expected), 1e-6)
  small <- runif(100)^2
  y <- matrix(rpois(300, 2 + 3 * small), 100)
  for (common in c("small", "alpha1")) {
    fit <- expect_no_warning(poisar(y ~ own(1) + small, fixed = zero, common = common))
    expect_gt(loglik(fit), loglik(poisar(y ~ own(1) + small, fixed = zero, common = TRUE)))
  }
  counts <- draw_counts(100, 1, c(20, 0.3, 0.4))[, 1]
  lifted <- gab_control(stationary = FALSE)
  fit <- poisar(counts ~ own(1), fixed = zero, control = lifted)
  expect_near(coef(fit)[["alpha1"]], sum(counts[-1]) / sum(counts[-100]), 1e-6)
})

unequal_counts <- function(gamma, periods) {
  withr::local_seed(1)
  y <- matrix(1, periods, 2)
  for (t in 2:periods) y[t, ] <- rpois(2, c(1, 0.3) + 0.3 * y[t - 1, ] + gamma * y[t - 1, 2:1])
  y
}

test_that("units of unequal size may have large terms in one another", {
  W <- 1 - diag(2)
  y <- unequal_counts(c(3, 0.03), 3000)
  expect_recovers(expect_no_warning(poisar(y ~ own(1) + net(W))), c("1:gamma1_W" = 3))
  y <- withr::with_seed(1, {
    small <- rpois(500, 3)
    cbind(rpois(500, (1 + c(0, small[-500]))^1.5), small)
  })
  expect_recovers(poisar(unname(y) ~ own(1) + net(W), link = "log"), c("1:gamma1_W" = 1.5))
})

test_that("a count panel that is explosive as a whole gets a warning", {
  W <- 1 - diag(2)
  y <- unequal_counts(c(3, 0.22), 60)
  expect_warning(fit <- poisar(y ~ own(1) + net(W)), "radius", class = "gab_warning_nonstationary")
  expect_gt(stability(fit)$radius, 1)
})

test_that("stationary = FALSE lifts the bounds that serve only stability", {
  lifted <- gab_control(stationary = FALSE)
  y <- withr::with_seed(1, Reduce(function(y, t) rpois(1, 1 + 1.1 * y), 1:60, 5, accumulate = TRUE))
  for (link in c("identity", "log")) {
    past <- if (link == "log") log1p(y[-61]) else y[-61]
    expected <- coef(glm(y[-1] ~ past, poisson(link), mustart = y[-1] + 1))
    fit <- suppressWarnings(poisar(y ~ own(1), link = link, control = lifted))
    expect_near(coef(fit), expected, 1e-4)
  }
  expect_warning(poisar(y ~ own(1), control = lifted), class = "gab_warning_nonstationary")
  expect_equal(quietly(poisar(y ~ own(1)))$status$constraints, "sum < 1")
  events <- draw_panel(100, 1)
  held <- c(beta1 = 0.7, beta2 = 0.32)
  fit <- gab(events ~ feedback(1:2), link = "logit", fixed = held, control = lifted)
  expect_equal(loglik(fit), oracle_loglik(events, coef(fit), "logit"))
  expect_lte(sum(coef(gab(rep(0:1, c(5, 50)) ~ own(1), control = lifted))), 1)
})

test_that("a nonlinear term may read an outcome that is also in a product", {
  data <- list(y = draw_panel(60, 1), z = noise(60))
  theta <- c(omega = 0.1, alpha1 = 0.1, z = 0.02, "own(1):z" = 0.03, a = 0.2)
  fit <- gab(y ~ own(1) * z + nonlinear(a * y, c(a = 0.1)), data, fixed = theta)
  z <- data$z[-1]
  expect_equal(c(fitted(fit))[-1], 0.1 + 0.02 * z + (0.3 + 0.03 * z) * data$y[-60])
})
