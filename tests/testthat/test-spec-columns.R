test_that("columns have the names, the order and the values of model.matrix()", {
  withr::local_seed(1)
  n <- 60
  data <- list(
    x = stats::rnorm(n), "a b" = stats::rnorm(n), f = gl(3, 1, n, c("a", "b:c", "(d]")),
    o = gl(3, 7, n, ordered = TRUE), l = stats::runif(n) > 0.5, s = sample(c("u", "v"), n, TRUE),
    h = stats::C(gl(4, 5, n), "contr.sum"), m = stats::C(gl(4, 2, n), cbind(c(1, 0, 2, 5)), 1),
    X = matrix(stats::rnorm(2 * n), n), day = as.Date("2020-01-01") + sample(n)
  )
  variables <- c(
    "x", "`a b`", "f", "o", "l", "s", "h", "m", "X", "day", "poly(x, 2)", "poly(x, 1)", "scale(x)"
  )
  for (draw in 1:80) {
    parts <- replicate(sample(3, 1), {
      paste(sample(variables, sample(3, 1)), collapse = sample(c(":", "*", "/"), 1))
    })
    formula <- stats::reformulate(parts, intercept = draw %% 3 > 0)
    expected <- stats::model.matrix(formula, data)
    expected <- expected[, attr(expected, "assign") > 0, drop = FALSE]
    spec <- parse_formula(formula, "bernoulli", "logit", data = data)
    source <- new_source(spec, c(data, list(y = numeric(n))), NULL, globalenv(), "data")
    read <- read_panel(spec, quote(y), source)
    expect_equal(names(read$panel$covariates), colnames(expected))
    expect_equal(unlist(read$panel$covariates, use.names = FALSE), c(expected))
  }
})

# A ragged long panel, with its lags made by hand.
lagged_data <- function() {
  withr::local_seed(3)
  data <- expand.grid(t = 1:70, id = c("a", "b", "c", "d"))
  data <- data[!(data$id == "b" & data$t < 9), ]
  n <- nrow(data)
  data <- cbind(data, x = stats::rnorm(n), z = stats::rnorm(n), f = gl(2, 3, n, c("p", "q")))
  data$y <- stats::rbinom(n, 1, 0.4)
  back <- function(name, k) data[[name]][match(paste(data$id, data$t - k), paste(data$id, data$t))]
  cbind(data, x1 = back("x", 1), z2 = back("z", 2), f1 = back("f", 1), y1 = back("y", 1))
}

lagged_formulas <- list(
  c(y ~ lag(x, 1):z, y ~ x1:z),
  c(y ~ lag(x, 1) * lag(z, 2) + x:lag(x, 1):lag(z, 2), y ~ x1 * z2 + x:x1:z2),
  c(y ~ lag(f, 1) * z + lag(x, 1):lag(f, 1), y ~ f1 * z + x1:f1),
  c(y ~ own(1) * lag(z, 2) + own(1):lag(x, 1):f, y ~ y1 * z2 + y1:x1:f)
)

test_that("a product may have lagged covariates", {
  data <- lagged_data()
  sample <- data[data$t <= 60, ]
  later <- data[data$t > 60, ]
  for (formulas in lagged_formulas) {
    fit <- gab(formulas[[1]], sample, c("id", "t"), "logit", common = TRUE)
    peer <- stats::glm(formulas[[2]], stats::binomial, sample, epsilon = 1e-12)
    expect_near(coef(fit), coef(peer), 1e-5)
    expect_equal(nobs(fit), nobs(peer))
    expect_near(sqrt(diag(vcov(fit))), sqrt(diag(vcov(peer))), 1e-5)
    expected <- matrix(predict(peer, later, type = "response"), 10)
    expect_near(predict(fit, later), expected, 1e-5)
    expect_near(predict(fit, later[names(later) != "y"], h = 3, seed = 1)[1, ], expected[1, ], 1e-5)
    expect_near(backtest(fit, newdata = later, every = 10)$forecasts, expected, 1e-5)
  }
})

test_that("a lagged product leaves out the rows that lack a factor, and works without data", {
  data <- lagged_data()
  data$x[c(20, 150)] <- data$x1[c(21, 151)] <- data$z[40] <- NA
  fit <- gab(y ~ lag(x, 1):z, data, c("id", "t"), "logit", common = TRUE)
  expect_near(logLik(fit), logLik(stats::glm(y ~ x1:z, stats::binomial, data)), 1e-6)

  x <- 1:5 / 10
  z <- c(1, 0, 1, 1, 0.5)
  model <- poisar_model(
    ~ lag(x, 1):z + endemic(~ x:lag(z, 2)),
    c("lag(x, 1):z" = 2, "endemic_(Intercept)" = 0, "endemic_x:lag(z, 2)" = 3)
  )
  means <- simulate(model, newdata = list(x = x, z = z), seed = 1)[[1]]$mean
  expect_equal(means[3:5], 2 * x[2:4] * z[3:5] + exp(3 * x[3:5] * z[1:3]))
})
