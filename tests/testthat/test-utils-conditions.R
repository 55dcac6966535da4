test_that("any name can be printed in any message", {
  skip_if_not(l10n_info()$`UTF-8`)
  unmarked <- "Z\xfcrich"
  for (name in list(unmarked, `Encoding<-`(unmarked, "latin1"), "Z\u00fcrich")) {
    y <- cbind(draw_panel(50, 2), 0)
    colnames(y) <- c("{a}", "Gen\u00e8ve", name)
    expect_warning(fit <- gab(y ~ own(1)), "Z\u00fcrich", class = "gab_warning_degenerate")
    expect_output(print(fit), "3 units")
    expect_output(print(summary(fit)), "rich")
    expect_error(gab(replace(y, 150, 2) ~ own(1)), "Z\u00fcrich", class = "gab_error_value")
    expect_error(fitted(fit, c("{b}", paste0(name, 2))), "\\{b\\} and Z\u00fcrich2")
  }
})
