# The log-likelihood of one period's outcomes, by integrate(). A low shock means a high outcome.
period_loglik <- function(f, at_least, above) {
  k <- exp(f)
  given <- function(z) {
    below <- function(tail) pnorm(sqrt(1 + k^2) * qnorm(tail) - k * z)
    prod(below(at_least) - below(above), na.rm = TRUE) * dnorm(z)
  }
  log(integrate(Vectorize(given), -9, 9, rel.tol = 1e-10, abs.tol = 0)$value)
}

next_rho <- function(rho, fit, at_least, above) {
  f <- qlogis(c(rho, fit$rho)) / 2
  score <- diff(vapply(f[1] + c(-1e-3, 1e-3), period_loglik, 0, at_least, above)) / 2e-3
  plogis(2 * (f[2] + sum(fit$rho_dynamics * c(f[1] - f[2], score))))
}

# Events whose correlation swings slowly between 0.02 and 0.5.
swinging_panel <- function(periods, units, seed = 1) {
  withr::local_seed(seed)
  rho <- plogis(-2 + 2 * sinpi(seq_len(periods) / 100))
  shocks <- sqrt(rho) * rnorm(periods) + sqrt(1 - rho) * matrix(rnorm(periods * units), periods)
  list(uniform = pnorm(shocks), y = (shocks < qnorm(0.2)) + 0, rho = rho)
}

test_that("the path follows its recursion, for events and counts, across gaps", {
  drawn <- swinging_panel(400, 12)
  y <- with_missing(drawn$y)
  fit <- gab(y ~ own(1), common = TRUE, shocks = "dynamic")
  expect_gt(fit$rho_dynamics[["reaction"]], 0.02)
  expect_equal(unname(fit$rho_path[1:2]), rep(fit$rho, 2))
  p <- fitted(fit)
  for (t in c(20, 199:201, 300)) {
    tail <- function(q) pbinom(q, 1, p[t, ], lower.tail = FALSE)
    expected <- next_rho(fit$rho_path[t], fit, tail(y[t, ] - 1), tail(y[t, ]))
    expect_equal(fit$rho_path[t + 1], expected, tolerance = 1e-4)
  }
  y <- qpois(drawn$uniform, 3, lower.tail = FALSE)
  fit <- poisar(y ~ 1, common = TRUE, shocks = "dynamic")
  tail <- function(q) ppois(q, coef(fit), lower.tail = FALSE)
  expected <- next_rho(fit$rho_path[50], fit, tail(y[50, ] - 1), tail(y[50, ]))
  expect_equal(fit$rho_path[51], expected, tolerance = 1e-4)
  expect_gt(cor(fit$rho_path, drawn$rho), 0.7)
})

test_that("changing the future moves no earlier correlation", {
  y <- swinging_panel(460, 20)$y
  fit <- gab(y[1:400, ] ~ own(1), common = TRUE, shocks = "dynamic")
  future <- y[401:460, ]
  changed <- replace(future, row(future) >= 30, 1 - future[row(future) >= 30])
  paths <- lapply(list(future, changed), function(new) predict(fit, new, type = "total"))
  expect_identical(paths[[1]]$rho[1:30], paths[[2]]$rho[1:30])
  expect_gt(abs(paths[[1]]$rho[31] - paths[[2]]$rho[31]), 1e-3)
  tests <- lapply(list(future, changed), function(new) backtest(fit, newdata = new, every = 60))
  expect_identical(tests[[1]]$total$upper[1:30], tests[[2]]$total$upper[1:30])
  expect_equal(tests[[1]]$total$upper, paths[[1]]$upper)
})

test_that("a forecast of the total uses its own period's correlation", {
  y <- swinging_panel(430, 20)$y
  fit <- gab(y[1:400, ] ~ 1, common = TRUE, shocks = "dynamic")
  rho <- predict(fit, y[401:430, ], type = "total")$rho[30]
  chance <- function(z) pnorm((qnorm(coef(fit)) - sqrt(rho) * z) / sqrt(1 - rho))
  expected <- vapply(0:20, function(k) {
    integrate(function(z) dbinom(k, 20, chance(z)) * dnorm(z), -9, 9, rel.tol = 1e-10)$value
  }, 0)
  expect_near(predict(fit, y[401:430, ], type = "distribution")[30, ], expected, 1e-8)
  expect_near(predict(fit, y[401:429, ], h = 1, type = "distribution"), expected, 1e-8)
  expect_equal(predict(fit, type = "total")$rho, fit$rho_path)
})

test_that("a simulated path has the fit's dynamics, unless it is given a correlation", {
  for (fitter in c(gab, poisar)) {
    fit <- fitter(swinging_panel(300, 25)$y ~ 1, common = TRUE, shocks = "dynamic")
    fit[c("rho", "rho_dynamics")] <- list(0.2, c(persistence = 0.95, reaction = 0.15))
    refit <- function(...) {
      y <- simulate(fit, seed = 1, n = 3000, ...)[[1]]$y
      fitter(y ~ 1, common = TRUE, shocks = "dynamic")
    }
    found <- refit()
    expect_near(c(found$rho, found$rho_dynamics), c(0.2, 0.95, 0.15), 0.05)
    expect_lt(sd(refit(rho = 0.2)$rho_path), sd(found$rho_path) / 5)
  }
})

test_that("independent units have no correlation, and one series is refused", {
  y <- cbind(rep(0:1, 100), rep(1:0, 100))
  expect_warning(fit <- gab(y ~ 1, common = TRUE, shocks = "dynamic"), "always sum to 1")
  expect_identical(c(fit$rho, fit$rho_path), numeric(201))
  expect_equal(c(predict(fit, y[1, ], type = "distribution")), dbinom(0:2, 2, 0.5))
  expect_error(gab(y[, 1] ~ 1, shocks = "dynamic"), "needs a panel", class = "gab_error_argument")
})

test_that("on the S&P 100 the 99% bound holds out of sample", {
  fit <- gab(train ~ decay(own(1)) + decay(cross(1)), common = TRUE, shocks = "dynamic")
  total <- rowSums(held_out)
  expect_lte(mean(total > predict(fit, held_out, type = "total", level = 0.98)$upper), 0.025)
  mass <- predict(fit, held_out, type = "distribution")[cbind(seq_along(total), total + 1)]
  expect_lte(-mean(log(mass)), 2.99)
  withr::local_pdf(NULL)
  plot(fit, "rho")
  expect_gte(graphics::par("usr")[4], max(fit$rho_path))
  expect_error(plot(update(fit, shocks = "independent"), "rho"), class = "gab_error_argument")
})
