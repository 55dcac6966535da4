test_that("trend() and season() are the period's number and its waves, and carry on", {
  y <- draw_counts(60, 1)[, 1]
  t <- 1:50
  waves <- function(t) cbind(t, sin(pi * t / 2), cos(pi * t / 2), cos(pi * t))
  other <- glm(y[t] ~ waves(t), poisson)
  sample <- y[t]
  fit <- poisar(sample ~ trend() + season(4, 2), link = "log")
  expect_near(coef(fit), coef(other), 1e-6)
  expected <- predict(other, list(t = 51:63), "response")
  expect_near(predict(fit, h = 3), expected[1:3], 1e-5)
  expect_near(predict(fit, y[51:60]), expected[1:10], 1e-5)
  expect_near(predict(fit, y[51:60], h = 3), expected[11:13], 1e-5)
  expect_near(simulate(fit, n = 63, seed = 1)[[1]]$mean[51:63], expected, 1e-5)
})

test_that("the clock runs through gaps, and is the same for all units", {
  d <- expand.grid(t = 1:30, id = 1:3)
  d$y <- c(draw_counts(30, 3))
  d <- d[d$t != 10 & (d$id != 2 | d$t > 5), ]
  sample <- d[d$t <= 25, ]
  fit <- suppressMessages(poisar(y ~ trend(), sample, c("id", "t"), link = "log", common = TRUE))
  other <- glm(y ~ t, poisson, d[d$t <= 25, ])
  expect_near(fitted(fit)[, 1], predict(other, list(t = 1:25), "response"), 1e-5)
  later <- suppressMessages(predict(fit, d[d$t >= 28, ]))
  expect_near(later[, 1], predict(other, list(t = 28:30), "response"), 1e-5)
})

test_that("a user's function of the same name keeps its meaning", {
  y <- draw_counts(40, 1)
  x <- noise(40)
  trend <- endemic <- function(x) x^2
  expected <- unname(coef(poisar(y ~ I(x^2))))
  expect_equal(unname(coef(poisar(y ~ trend(x)))), expected)
  expect_equal(unname(coef(poisar(y ~ endemic(x)))), expected)
  expect_equal(unname(coef(poisar(y ~ gab::trend()))), unname(coef(poisar(y ~ seq_len(40)))))
})
