# The step of tools/check.R that finds the errors, warnings and messages that no snapshot shows.

signallers <- c("abort", "warn", "inform")

check_messages <- function(files = list.files("R", full.names = TRUE)) {
  snapshots <- list.files("tests/testthat/_snaps", "^messages-.*[.]md$", full.names = TRUE)
  shown <- squish(paste(unlist(lapply(snapshots, readLines, encoding = "UTF-8")), collapse = " "))
  faults <- unlist(lapply(files, function(file) {
    lines <- unlist(lapply(parse(file, keep.source = FALSE), message_lines))
    lines <- gsub("\\\\\n *", "", lines)
    found <- vapply(lines, function(line) grepl(longest_fixed_text(line), shown, fixed = TRUE), NA)
    sprintf("No snapshot shows this line of %s: %s", file, squish(lines[!found]))
  }))
  writeLines(as.character(faults))
  length(faults) == 0
}

# The templates that some `code` passes to abort(), warn() or inform(), as lines of a message.
message_lines <- function(code) {
  if (!is.call(code)) {
    return(character())
  }
  parts <- as.list(code)
  lines <- if (any(all.names(code[[1]]) %in% signallers)) {
    unnamed <- if (is.null(names(parts))) parts else parts[!nzchar(names(parts))]
    unlist(lapply(unnamed[-(1:2)], possible_strings))
  }
  c(lines, unlist(lapply(parts, message_lines)))
}

# The strings that an expression may evaluate to, through any `if`, `switch()` or braces.
possible_strings <- function(code) {
  if (is.character(code)) {
    return(code)
  }
  if (is.call(code) && is.name(code[[1]])) {
    parts <- as.list(code)
    results <- switch(as.character(code[[1]]),
      `if` = ,
      switch = parts[-(1:2)],
      `{` = parts[length(parts)]
    )
    unlist(lapply(results, possible_strings))
  }
}

# The longest part of a template that is outside its braces.
longest_fixed_text <- function(template) {
  parts <- c("", squish(strsplit(template, "(\\{(?:[^{}]++|(?1))*\\})", perl = TRUE)[[1]]))
  parts[which.max(nchar(parts))]
}

squish <- function(text) {
  trimws(gsub("\\s+", " ", text))
}
