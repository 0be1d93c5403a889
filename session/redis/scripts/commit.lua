-- Arguments: the number of logins that makes a user crowded, then for each
-- record the number of its fields and their names and values. Returns 0 on a conflict.
local many, records, at = tonumber(ARGV[2]), {}, 3
while at <= #ARGV do
  local r, last = {}, at + 2 * ARGV[at]
  for i = at + 1, last, 2 do
    r[ARGV[i]] = ARGV[i + 1]
  end
  local old = load(r.id)
  if (old and old.version or 0) + 1 ~= tonumber(r.version) then
    return 0
  end
  if old and (old.ended ~= '0' or r.reason == 'idle' and tonumber(old.active) > tonumber(r.active)) then
    return 0
  end
  records[#records + 1], at = { r, old }, last + 1
end

local function setLive(r, live)
  enlist('live', r, live)
  redis.call('HINCRBY', prefix .. 'counts', r.kind, live and 1 or -1)
  if r.alias ~= '' and live then
    redis.call('ZADD', list('alias', r.kind, r.alias), 0, position(r))
  elseif r.alias ~= '' then
    redis.call('ZREM', list('alias', r.kind, r.alias), position(r))
  end
  if r.kind == 'login' and r.owner ~= '' then
    local crowded = redis.call('ZCARD', list('live', r.kind, r.owner)) > many
    redis.call(crowded and 'SADD' or 'SREM', prefix .. 'crowded', r.owner)
  end
end

for _, pair in ipairs(records) do
  local r, old = pair[1], pair[2]
  local key, session = prefix .. 'record:' .. r.id, r.parent ~= '' and r.parent or r.id
  if old then
    r.kind, r.owner, r.alias, r.started = old.kind, old.owner, old.alias, old.started
    r.parent, r.warned, r.warnings, r.extensions = nil, nil, nil, nil
    r.active, r.due = later(r.active, old.active), later(r.due, old.due)
  else
    enlist('any', r, true)
    setLive(r, true)
    tally(r, r.started, 'started')
  end
  local fields = {}
  for name, value in pairs(r) do
    table.insert(fields, name)
    table.insert(fields, value)
  end
  redis.call('HSET', key, unpack(fields))

  if r.ended ~= '0' then
    setLive(r, false)
    enlist('ended', r, true)
    tally(r, r.ended, 'ended:' .. r.reason)
    redis.call('ZREM', prefix .. 'due', r.id)
    -- The record may expire first, so this entry says which lists it is in.
    redis.call('ZADD', prefix .. 'purge', r.ended, cmsgpack.pack(r.id, r.kind, r.owner, r.started))
    if r.discard ~= '0' then
      redis.call('PEXPIREAT', key, r.discard)
    end
  elseif r.due ~= '0' then
    redis.call('ZADD', prefix .. 'due', r.due, r.id)
  end
  announce(session)
end
return 1
