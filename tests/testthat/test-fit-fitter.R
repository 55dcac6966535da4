test_that("units that share omega start at the panel's mean, and others at their own", {
  events <- with_missing(draw_panel(40, 4))[-(1:8), ]
  counts <- with_missing(draw_counts(40, 4))[-(1:8), ]
  fitters <- list(
    function(...) gab(events ~ own(1), ...),
    function(...) gab(events ~ own(1), link = "logit", ...),
    function(...) poisar(counts ~ own(1), link = "log", ...),
    function(...) poisar(counts ~ own(1), family = "negbin", ...)
  )
  for (fitter in fitters) {
    first <- function(...) {
      means <- fitted(suppressWarnings(fitter(...), classes = "gab_warning"))
      apply(means, 2, function(unit) unit[!is.na(unit)][1])
    }
    y <- if (inherits(suppressWarnings(fitter()), "gab")) events else counts
    together <- rep(mean(y, na.rm = TRUE), 4)
    expect_near(first(common = TRUE), together, 1e-12)
    expect_near(first(common = "omega"), together, 1e-12)
    expect_near(first(fixed = c(omega = 0.2)), together, 1e-12)
    expect_near(first(common = "alpha1"), colMeans(y, na.rm = TRUE), 2e-8)
    expect_near(first(fixed = cbind(omega = 1:4 / 10)), colMeans(y, na.rm = TRUE), 2e-8)
  }
})

test_that("custom() starts together when all its coefficients are shared", {
  y <- draw_panel(30, 3)
  g <- function(p, y, theta) 0.1 + theta * y + 0.5 * p
  fit <- gab(y ~ custom(g, c(a = 0.1), lower = 0, upper = 0.4), common = TRUE)
  expect_near(fitted(fit)[1, ], rep(mean(y), 3), 1e-12)
})

test_that("pooled fits of short and of rare panels recover their coefficients", {
  truth <- c(omega = 0.01, alpha1 = 0.05, gamma1 = 0.1, beta1 = 0.6)
  y <- draw_panel(250, 200, truth)
  expect_recovers(expect_no_warning(gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)), truth)
  y <- draw_panel(40, 500, c(0.05, 0.2, 0, 0.5))[-(1:20), ]
  expect_recovers(
    gab(y ~ own(1) + feedback(1), common = TRUE), c(omega = 0.05, alpha1 = 0.2, beta1 = 0.5)
  )
})

test_that("rho maximises the likelihood that integrate() gives, weak or strong", {
  for (rho in c(0.15, 0.9)) {
    for (counts in c(FALSE, TRUE)) {
      model <- (if (counts) poisar_model else gab_model)(~1, c(omega = 0.2), 9)
      y <- with_missing(simulate(model, seed = 1, n = 50, rho = rho)[[1]]$y)
      fit <- (if (counts) poisar else gab)(y ~ 1, fixed = c(omega = 0.2), shocks = "common")
      beyond <- function(k) if (counts) ppois(k, 0.2, FALSE) else pbinom(k, 1, 0.2, FALSE)
      period <- function(seen, rho) {
        integrate(rel.tol = 1e-9, lower = -9, upper = 9, function(z) {
          given <- function(k) pnorm(outer(qnorm(beyond(k)), sqrt(rho) * z, `-`) / sqrt(1 - rho))
          dnorm(z) * exp(colSums(log(given(seen - 1) - given(seen))))
        }, abs.tol = 0)$value
      }
      periods <- Filter(length, lapply(asplit(y, 1), function(row) row[!is.na(row)]))
      heights <- vapply(fit$rho + c(-1, 0, 1) / 1000, function(rho) {
        sum(log(vapply(periods, period, 0, rho)))
      }, 0)
      expect_lt(abs(diff(heights, 2) / 2 / diff(heights, differences = 2)) / 1000, 3e-5)
    }
  }
})

test_that("a block of units starts from the whole panel's sums", {
  y <- draw_panel(40, 20)
  y[1, ] <- 1
  theta <- c(omega = 0.1, a = 0.01)
  fit <- gab(y ~ nonlinear(a * y_sum, c(a = 0.01)), fixed = theta, init = "first")
  expect_equal(c(fitted(fit, 1)[1]), 0.1 + 0.01 * 20)
})

test_that("the marginal start reaches a unit root's corner in few passes", {
  y <- train[, c("CVX", "AMT", "MO", "AAPL")]
  crowd <- rowMeans(train)
  fit <- gab(train ~ own(1) + cross(1) + feedback(1), init = "marginal")
  expect_lt(max(fit$status$passes), 100)
  for (stock in colnames(y)) {
    loss <- function(v) {
      share <- plogis(v)
      slopes <- share[2] * c(share[3] * c(share[4], 1 - share[4]), 1 - share[3])
      past <- function(x) c(share[1], x[-length(x)])
      drive <- share[1] * (1 - share[2]) + slopes[1] * past(y[, stock]) + slopes[2] * past(crowd)
      p <- stats::filter(drive, slopes[3], "recursive", init = share[1])
      -sum(dbinom(y[, stock], 1, p, log = TRUE))
    }
    reached <- -nlminb(c(-3, 4, -1.5, -1), loss, lower = -12, upper = 12)$objective
    expect_gt(fit$status$loglik[colnames(train) == stock], reached - 1e-3)
  }
})

test_that("one outlier is not separation, but a separated covariate with an outlier is", {
  d <- withr::with_seed(2, data.frame(x = rnorm(300), y = rbinom(300, 1, 0.5)))
  d[7, ] <- c(1e6, 1)
  fit <- expect_silent(gab(y ~ x, d, link = "logit"))
  peer <- suppressWarnings(glm(y ~ x, binomial, d, epsilon = 1e-14, maxit = 200))
  expect_equal(unname(coef(fit)), unname(coef(peer)), tolerance = 1e-4)
  expect_true(all(is.finite(vcov(fit))))
  d$y <- d$x > 0
  expect_warning(gab(y ~ x, d, link = "logit"), class = "gab_warning_separation")
})
