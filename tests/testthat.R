library(testthat)
library(gab)

test_check("gab")
