# irace on one task. It prints each run that it wants, and reads the run's gap from standard input.
# Arguments: the runs it may spend, its seed, its parameter file and its starting setting's file.
suppressPackageStartupMessages(library(irace))

arguments <- commandArgs(trailingOnly = TRUE)
answers <- file("stdin", open = "r")

say <- function(word, setting) {
  cat(word, paste0(names(setting), "=", unlist(setting)), "\n")
  flush(stdout())
}

run <- function(experiment, scenario) {
  setting <- experiment$configuration
  say(paste("run", experiment$id_instance), setting[!startsWith(names(setting), ".")])
  list(cost = as.numeric(readLines(answers, n = 1)))
}

elites <- irace(list(
  parameters = readParameters(arguments[3]),
  configurationsFile = arguments[4],
  maxExperiments = as.integer(arguments[1]),
  seed = as.integer(arguments[2]),
  instances = "the problem",
  targetRunner = run,
  testType = "t-test",  # the winner is judged by its mean, and the default test goes by ranks
  logFile = "",
  quiet = TRUE
))
say("winner 0", removeConfigurationsMetaData(elites[1, , drop = FALSE]))
