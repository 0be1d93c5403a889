-- Arguments: a time, and the most records to delete that ended before it.
-- Returns how many it deleted, counting those that had expired already.
local entries = redis.call('ZRANGE', prefix .. 'purge', '-inf', '(' .. ARGV[2], 'BYSCORE', 'LIMIT', 0, ARGV[3])
for _, entry in ipairs(entries) do
  local r = {}
  r.id, r.kind, r.owner, r.started = cmsgpack.unpack(entry)
  enlist('any', r, false)
  enlist('ended', r, false)
  -- An id that expired may have been taken by a new record.
  local present = load(r.id)
  if present and present.started == r.started then
    redis.call('UNLINK', prefix .. 'record:' .. r.id)
  end
  redis.call('ZREM', prefix .. 'purge', entry)
end
return #entries
