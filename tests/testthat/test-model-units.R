book <- draw_loans(800, 30)
past <- book[book$month <= 24, ]
later <- withr::with_seed(1, book[sample(which(book$month > 24)), ])

test_that("units that have left or are new are forecast as glm() does", {
  for (absorbing in c(FALSE, TRUE)) {
    fit <- fit_loans(default ~ ltv + x + sector, past, absorbing = absorbing)
    peer <- glm(default ~ ltv + x + sector, binomial("cloglog"), past, epsilon = 1e-12)
    expected <- unname(predict(peer, later, type = "response"))
    expect_equal(predict(fit, later, shape = "long"), expected, tolerance = 1e-5)
    expect_equal(
      predict(fit, later)[cbind(as.character(later$month), as.character(later$loan))], expected,
      tolerance = 1e-5
    )
    expect_equal(
      predict(fit, later[names(later) != "default"], type = "link", shape = "long"),
      unname(predict(peer, later)),
      tolerance = 1e-5
    )
    total <- predict(fit, later, type = "total", weights = "exposure")
    expect_equal(total$mean, c(rowsum(expected * later$exposure, later$month)), tolerance = 1e-5)
    expect_equal(attr(total, "observed"), c(rowsum(later$default * later$exposure, later$month)))
    one <- match(25, later$month)
    expect_equal(predict(fit, later[one, ], shape = "long"), expected[one], tolerance = 1e-5)
  }
})

test_that("a new unit starts as a late entrant does", {
  for (absorbing in c(FALSE, TRUE)) {
    formula <- default ~ cross(1, by = sector) + feedback(1) + ltv + x
    fit <- suppressWarnings(fit_loans(formula, past, absorbing = absorbing))
    whole <- fit_loans(formula, rbind(past, later), fixed = coef(fit), absorbing = absorbing)
    whole$initial_means[] <- fit$initial_means[1]
    expected <- fitted(whole, shape = "long")[-seq_len(nrow(past))]
    expect_equal(predict(fit, later, shape = "long"), expected)
    first <- later$month == 25
    expect_equal(predict(fit, later, h = 1, shape = "long"), replace(expected, !first, NA))
  }
})

test_that("a new unit needs common coefficients and no network", {
  y <- draw_panel(60, 3)
  other <- `colnames<-`(y[51:60, ], c("u1", "u2", "new"))
  own <- gab(y[1:50, ] ~ own(1))
  expect_error(predict(own, other), "new.*own `omega`", class = "gab_error_mismatch")
  expect_equal(predict(own, other[, 2:1]), predict(own, y[51:60, ])[, 1:2])
  W <- ring(3)
  linked <- gab(y[1:50, ] ~ net(W), common = TRUE)
  expect_error(predict(linked, other), "new.*network", class = "gab_error_mismatch")
  expect_equal(predict(linked, other[, 1:2]), predict(linked, cbind(other[, 1:2], u3 = NA))[, 1:2])
})

test_that("a bare model takes the units, groups and factor levels of `newdata`", {
  theta <- c(omega = -4, gamma1_sector = 3, sectorb = 0.5, sectorc = 1, x = 0.5)
  model <- gab_model(
    default ~ cross(1, by = sector) + sector + x, theta,
    link = "logit", absorbing = TRUE
  )
  found <- predict(model, later, index = c("loan", "month"), shape = "long")
  expected <- with(later, plogis(-4 + 3 * past + c(a = 0, b = 0.5, c = 1)[sector] + 0.5 * x))
  expect_equal(found[later$month > 25], unname(expected[later$month > 25]))
  y <- simulate(model, seed = 1, newdata = later, index = c("loan", "month"))[[1]]$y
  expect_setequal(colnames(y), as.character(later$loan))
  expect_true(all(colSums(!is.na(y)) <= table(later$loan)[colnames(y)]))
})

test_that("a backtest follows units that come and go", {
  fit <- fit_loans(default ~ ltv + x, past)
  test <- backtest(fit, newdata = later, every = 3)
  peer <- glm(default ~ ltv + x, binomial("cloglog"), book, subset = month <= 27, epsilon = 1e-12)
  last <- later[later$month == 30, ]
  expected <- unname(predict(peer, last, type = "response"))
  expect_equal(unname(test$forecasts["30", as.character(last$loan)]), expected, tolerance = 1e-5)
  expect_equal(test$brier["30", "model"], mean((last$default - expected)^2), tolerance = 1e-5)
  expect_equal(test$brier["30", "constant"], mean((last$default - mean(peer$y))^2))
})
