CREATE TABLE logs (
  id String,
  tag String,
  time Int64, -- milliseconds since 1970
  level String,
  log String
)
ENGINE = ReplacingMergeTree
ORDER BY (tag, time, id)
