y <- draw_panel(60, 3)
x <- noise(60)
rows <- data.frame(id = colnames(y)[col(y)], t = c(row(y)), y = c(y), x = x)
rows$sector <- ifelse(rows$id == "u1", "a", "b")

test_that("bad options are refused", {
  expect_snapshot({
    show_conditions(gab_control(lanes = 3))
    show_conditions(gab(y ~ own(1), control = "local"))
  })
})

test_that("badly formed coefficients are refused", {
  expect_snapshot({
    show_conditions(gab(y ~ own(1), fixed = 0.5))
    show_conditions(gab(y ~ own(1), start = c(alpha1 = Inf)))
    show_conditions(gab(y ~ own(1), fixed = cbind(alpha1 = c(0.1, 0.2))))
    show_conditions(gab_model(~ own(1), c(omega = 0.1)))
  })
})

test_that("coefficients outside their range are refused", {
  D <- abs(outer(1:3, 1:3, `-`))
  powers <- cbind(omega = 1, gamma1_D = 0.2, power_D = 1:3)
  expect_snapshot({
    show_conditions(gab(y ~ decay(own(1)), fixed = c(alpha1_decay = 1)))
    show_conditions(poisar_model(~ net(power_law(D)), powers))
    show_conditions(gab(y ~ own(1), fixed = c(alpha1 = -0.1)))
    show_conditions(poisar_model(~ own(1), c(omega = 1, alpha1 = -0.1)))
    show_conditions(gab_model(~ own(1), c(omega = 0.5, alpha1 = 0.7)))
    show_conditions(poisar_model(~ own(1), c(omega = -1, alpha1 = 0.5)))
  })
})

test_that("sizes that cannot be used are refused", {
  cohort <- gab_model(~ own(1), c(omega = 0.1, alpha1 = 0.5), trials = 10)
  expect_snapshot({
    show_conditions(gab_model(~1, c(omega = 0.1), units = 3, trials = 2.5))
    show_conditions(poisson_limit(cohort))
  })
})

test_that("a conditional mean that is not valid is reported", {
  two_values <- gab_model(~ custom(function(p, y, theta) c(0.1, 0.2)), units = 3)
  series <- data.frame(y = y[, 1], x = x)
  undefined <- gab(y ~ nonlinear(b * log(x + 2), c(b = 0)), series, link = "logit")
  linear <- gab_model(~x, c(omega = 0.5, x = 0.1))
  counts <- poisar_model(~x, c(omega = 0.5, x = 0.1))
  extreme <- data.frame(y = c(0, 1, 0), x = c(0, -10, 10))
  expect_snapshot({
    show_conditions(predict(two_values, y))
    show_conditions(predict(undefined, extreme))
    show_conditions(predict(linear, extreme))
    show_conditions(predict(counts, extreme))
  })
})

test_that("a model without a long run says so", {
  absorbing <- gab_model(~1, c(omega = 0.1), absorbing = TRUE)
  unit_root <- gab_model(~ own(1), c(omega = 0, alpha1 = 1))
  explosive <- poisar_model(~ own(1), c(omega = 1, alpha1 = 1.2))
  expect_snapshot({
    show_conditions(stationary_mean(absorbing))
    show_conditions(stationary_mean(unit_root))
    show_conditions(stationary_mean(explosive))
  })
})

test_that("a spectral radius that has not converged gets a warning", {
  from <- rep(1:500, each = 2)
  W <- Matrix::sparseMatrix(from, (from + c(-2, 0)) %% 500 + 1, x = 1)
  model <- gab_model(~ net(W), cbind(omega = 0.001, gamma1_W = 0.9 + sin(1:500 / 80) / 100))
  expect_snapshot({
    show_conditions(stability(model))
  })
})

test_that("an object that is not an intact model is refused", {
  fit <- gab(y ~ own(1))
  model <- gab_model(~1, c(omega = 0.1))
  unnumbered <- replace(fit, "format", NA)
  newer <- replace(fit, "format", 1000L)
  edited <- replace(fit, "coefficients", list(c(omega = 0.1)))
  expect_snapshot({
    show_conditions(backtest(model))
    show_conditions(stability(y))
    show_conditions(coef(unnumbered))
    show_conditions(coef(newer))
    show_conditions(coef(edited))
  })
})

test_that("unknown units are named", {
  separate <- gab(y ~ own(1))
  W <- ring(3)
  linked <- gab(y ~ net(W), common = TRUE)
  grouped <- gab(y ~ cross(1, by = sector), rows, c("id", "t"), common = TRUE)
  renamed <- `colnames<-`(y, c("u1", "u2", "u4"))
  moved <- data.frame(id = "u1", t = 61, y = 0, sector = "b")
  entering <- data.frame(id = "u4", t = 61, y = 0)
  expect_snapshot({
    show_conditions(fitted(separate, units = "u9"))
    show_conditions(predict(separate, renamed))
    show_conditions(predict(linked, renamed))
    show_conditions(predict(grouped, moved))
    show_conditions(predict(grouped, entering))
  })
})

test_that("new data that lack variables are refused", {
  fit <- gab(y ~ own(1) + x, rows, c("id", "t"), common = TRUE)
  expect_snapshot({
    show_conditions(predict(fit, y))
    show_conditions(predict(fit, data.frame(id = "u1", t = 61, y = 0)))
  })
})

test_that("data that are not those of the sample are refused", {
  skip_if_not_installed("generics")
  fit <- gab(y ~ own(1), rows, c("id", "t"), common = TRUE)
  series <- data.frame(event = y[, 1])
  single <- gab(event ~ own(1), series)
  later <- transform(rows, t = t + 1)[rows$t == 60, ]
  changed <- transform(rows, y = replace(y, 5, 1 - y[5]))
  expect_snapshot({
    show_conditions(generics::augment(single, data = head(series, 50)))
    show_conditions(generics::augment(fit, data = later))
    show_conditions(generics::augment(fit, data = changed))
  })
})
