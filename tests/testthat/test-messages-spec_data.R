y <- draw_panel(60, 3)
x <- noise(60)
rows <- data.frame(id = rep(c("a", "b", "c"), each = 60), t = 1:60, y = c(y), x = noise(180))
rows$f <- c("low", "high")
index <- c("id", "t")
fit_rows <- function(formula, data = rows, ...) {
  gab(formula, data, index, "logit", common = TRUE, ...)
}

test_that("a response that cannot be read is explained", {
  uneven <- data.frame(time = c(1:30, 33:62), event = y[, 1])
  expect_snapshot({
    show_conditions(gab(y ~ own(1), data = 3))
    show_conditions(fit_rows(event ~ own(1)))
    show_conditions(fit_rows(cbind(y, y, y) ~ own(1)))
    show_conditions(gab(event ~ 1, uneven))
  })
})

test_that("a covariate that cannot be used is explained", {
  W <- ring(3)
  word <- rep(c("a", "b"), 30)
  imaginary <- complex(imaginary = x)
  expect_snapshot({
    show_conditions(gab(y ~ noise(59)))
    show_conditions(gab(y ~ rep(NA_real_, 60)))
    show_conditions(gab(y ~ rep("a", 60)))
    show_conditions(gab(y ~ imaginary))
    show_conditions(gab(y ~ net_mean(x, W)))
    show_conditions(gab(y ~ offset(word)))
    show_conditions(gab(y ~ nonlinear(b * season(12), c(b = 0))))
  })
})

test_that("a covariate that may be misread is explained", {
  cases <- data.frame(id = c("a", "a", "b", "b"), t = c(1, 1, 2, 3), age = c(30, 40, 50, 60))
  expect_snapshot({
    show_conditions(fit_rows(y ~ cumsum(x)))
    show_conditions(fit_rows(y ~ omega, transform(rows, omega = x)))
    show_conditions(poisar(1 ~ age, cases, index, absent = 0))
  })
})

test_that("covariates that do not match the model are explained", {
  fit <- fit_rows(y ~ f)
  model <- gab_model(~x, c(omega = 0.1, x = 0.1))
  expect_snapshot({
    show_conditions(predict(fit, data.frame(id = c("a", "b", "c"), t = 61, f = "medium"), h = 1))
    show_conditions(gab_model(~ own(1) + x, c(omega = 0.1, alpha1 = 0.1)))
    show_conditions(simulate(model, n = 4, newdata = list(x = c("a", "b", "a", "b"))))
  })
})

test_that("a bad use of initial() or unit_mean() is explained", {
  fit <- fit_rows(y ~ initial(), transform(rows, y = replace(y, 1, 1)))
  loans <- data.frame(id = rep(1:40, each = 3), t = 1:3, y = c(0, 0, 1, 0, 0, 0), x = noise(120))
  expect_snapshot({
    show_conditions(fit_rows(y ~ initial(x)))
    show_conditions(fit_rows(y ~ unit_mean(y)))
    show_conditions(fit_rows(y ~ unit_mean(f)))
    show_conditions(fit_rows(y ~ unit_mean(x), loans, absorbing = TRUE))
    show_conditions(predict(fit, data.frame(id = "d", t = 61), h = 1))
  })
})

test_that("bad trials, exposures, weights and subsets are explained", {
  counts <- transform(rows, y = c(draw_counts(60, 3)), n = 50)
  expect_snapshot({
    show_conditions(fit_rows(y ~ 1, trials = "firms"))
    show_conditions(fit_rows(y ~ 1, trials = id))
    show_conditions(fit_rows(y ~ 1, trials = 1:7))
    show_conditions(gab(y ~ 1, trials = 1:7))
    show_conditions(fit_rows(y ~ 1, trials = 2.5))
    show_conditions(fit_rows(y ~ 1, weights = replace(x^2, 2, NA)))
    show_conditions(fit_rows(y ~ 1, counts, trials = 8))
    show_conditions(fit_rows(y ~ 1, trials = 5, absorbing = TRUE))
    show_conditions(poisar(y ~ 1, counts, index, exposure = replace(n, 1:3, 0)))
    show_conditions(poisar(y ~ own(1), link = "log", init = "marginal", exposure = 2))
    show_conditions(fit_rows(y ~ 1, subset = t > 100))
    show_conditions(fit_rows(y ~ 1, subset = c(1, 1)))
  })
})

test_that("a size that may be misread is explained", {
  square <- draw_counts(12, 12)
  k <- draw_counts(60, 1)
  n <- 1.5 + x / 4
  expect_snapshot({
    show_conditions(poisar(square ~ 1, common = TRUE, exposure = 1:12))
    show_conditions(poisar(k ~ offset(log(n))))
    show_conditions(poisar(k ~ own(1) + offset(log(n)), link = "log"))
  })
})

test_that("new data without their sizes are explained", {
  fit <- fit_rows(y ~ 1, transform(rows, n = 5 + t), trials = n)
  later <- data.frame(id = c("a", "b", "c"), t = 61, y = 1)
  expect_snapshot({
    show_conditions(predict(fit, later))
    show_conditions(predict(fit, later[c("id", "t")], h = 1))
    show_conditions(advance(fit, later))
    show_conditions(predict(fit, data.frame(id = "d", t = 61), h = 1))
  })
})
