test_that("`cross(by =)` is `net()` on the matrix of the groups", {
  y <- with_missing(draw_panel(150, 6))
  g <- c("b", "a", "b", "c", "a", "b")
  W <- outer(g, g, `==`) + 0
  for (of in c("y", "p")) {
    grouped <- gab(
      y ~ own(1) + cross(1, of = of, by = g) + feedback(1),
      common = TRUE, link = "logit"
    )
    linked <- gab(y ~ own(1) + net(W, of = of) + feedback(1), common = TRUE, link = "logit")
    expect_equal(unname(coef(grouped)), unname(coef(linked)), tolerance = 1e-5)
    ahead <- function(fit) predict(fit, h = 3, seed = 1)
    expect_equal(ahead(grouped), ahead(linked), tolerance = 1e-4)
  }
  theta <- cbind(omega = 1:6 / 50, gamma1_g = 0.4)
  expect_equal(
    stationary_mean(gab_model(~ cross(1, by = g), theta)),
    solve(diag(6) - 0.4 * W / rowSums(W), theta[, 1])
  )
})

test_that("a unit has one known group", {
  book <- draw_loans(300, 20)
  formula <- default ~ cross(1, by = sector)
  moved <- transform(book, sector = replace(sector, loan == loan[1] & month == 1, "z"))
  expect_error(fit_loans(formula, moved), "one group", class = "gab_error_groups")
  lost <- transform(book, sector = replace(sector, loan == loan[1], NA))
  expect_error(fit_loans(formula, lost), "missing", class = "gab_error_groups")
  fit <- fit_loans(formula, book[book$month < 18, ])
  later <- book[book$month >= 18, ]
  moved <- transform(later, sector = "z")
  expect_error(predict(fit, moved), "one group", class = "gab_error_groups")
  later$sector <- NULL
  expect_error(predict(fit, later), "new units", class = "gab_error_groups")
})

test_that("stray spaces and blank cells do not make a group", {
  book <- draw_loans(300, 20)
  formula <- default ~ cross(1, by = sector)
  expected <- coef(fit_loans(formula, book))
  again <- which(duplicated(book$loan))
  typed <- book$sector
  typed[again[1:60]] <- paste0(typed[again[1:60]], " ")
  typed[again[61:90]] <- ""
  for (column in list(typed, factor(typed), replace(typed, again[91], "n/a"))) {
    book$sector <- column
    expect_equal(coef(fit_loans(formula, book)), expected)
  }
  book$sector <- match(trimws(typed), letters)
  expect_equal(coef(fit_loans(formula, book)), expected)
  book$sector[book$loan == book$loan[1]] <- NA
  expect_error(fit_loans(formula, book), "missing", class = "gab_error_groups")
})
