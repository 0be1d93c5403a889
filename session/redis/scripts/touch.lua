-- Arguments, for each touch: id, active, due, warned, and the session to
-- announce or ''. Returns the ids that are gone. The rule is session.Touch.Apply.
local gone = {}
for i = 2, #ARGV, 5 do
  local id, active, due, warned, session = unpack(ARGV, i, i + 4)
  local r, key = load(id), prefix .. 'record:' .. id
  local function count(what)
    redis.call('HINCRBY', key, what, 1)
    tally(r, r.started, what)
  end

  if not r or r.ended ~= '0' then
    gone[#gone + 1] = id
  else
    if r.warned == '1' and tonumber(active) > tonumber(r.active) then
      r.warned = '0'
      count('extensions')
    end
    r.active, r.due = later(active, r.active), later(due, r.due)
    if warned == '1' and r.warned == '0' and active == r.active then
      r.warned = '1'
      count('warnings')
    end
    redis.call('HSET', key, 'active', r.active, 'due', r.due, 'warned', r.warned)
    if r.due ~= '0' then
      redis.call('ZADD', prefix .. 'due', r.due, id)
    end
    if session ~= '' then
      announce(session)
    end
  end
end
return gone
