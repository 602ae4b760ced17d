#include "registrar/store/redis_schema.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::store {
namespace {

constexpr const char* record_prefix = "holdfast:aor:";
constexpr const char* aor_index = "holdfast:v1:aors";
constexpr const char* binding_index = "holdfast:v1:bindings";
constexpr const char* signing_keys = "holdfast:keys";

// A script is sent whole each time. That costs Redis a few microseconds, and no restart, failover or SCRIPT FLUSH can
// make it fail with NOSCRIPT.

// The first write is the record's, so a refusal (OOM, READONLY) changes nothing. The indexes only serve counting, and
// through pcall a fault in them cannot turn a write that was made into an error.
constexpr const char* swap_script = R"(
local key, aors, bindings = unpack(KEYS)
local aor, expected, record, deadline, last_expiry, grace, had = unpack(ARGV, 1, 7)
local time = redis.call('TIME')
local now = time[1] * 1e6 + time[2]
if now > tonumber(deadline) then return {'late'} end
local found = redis.call('GET', key) or ''
if found ~= expected then return {'changed', found} end
local count = #ARGV - 7
if count == 0 then
  redis.call('DEL', key)
  redis.pcall('ZREM', aors, aor)
else
  local ttl = math.max(math.floor((last_expiry + grace - now) / 1000), 1)
  redis.call('SET', key, record, 'PX', ttl)
  redis.pcall('ZADD', aors, last_expiry, aor)
  for i = 1, count do redis.pcall('ZADD', bindings, ARGV[7 + i], i .. ':' .. aor) end
  for _, index in ipairs{aors, bindings} do
    if (tonumber(redis.pcall('PTTL', index)) or ttl) < ttl then redis.pcall('PEXPIRE', index, ttl) end
  end
end
repeat count = count + 1 until redis.pcall('ZREM', bindings, count .. ':' .. aor) ~= 1 and count >= tonumber(had)
return {'done'})";

constexpr const char* census_script = R"(
local aors, bindings = unpack(KEYS)
local prefix, since, grace = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local function text(time) return string.format('%.0f', time) end
local time = redis.call('TIME')
local now = time[1] * 1e6 + time[2]
local from = '(' .. text(math.max(since, now - grace))
local to = redis.call('ZRANGEBYSCORE', bindings, from, text(now), 'WITHSCORES', 'LIMIT', 500, 1)[2] or now
local expired, seen = {}, {}
for _, member in ipairs(redis.call('ZRANGEBYSCORE', bindings, from, text(to), 'LIMIT', 0, 2000)) do
  local aor = member:sub(member:find(':') + 1)
  if not seen[aor] then expired[#expired + 1] = {aor, redis.pcall('GET', prefix .. aor)} end
  seen[aor] = true
end
local counts = {}
for i, index in ipairs(KEYS) do
  local stale = math.min(redis.call('ZCOUNT', index, '-inf', text(now - grace)), 2000)
  if stale > 0 then redis.pcall('ZREMRANGEBYRANK', index, 0, stale - 1) end
  counts[i] = redis.call('ZCOUNT', index, '(' .. text(now), '+inf')
end
return {text(now), counts[1], counts[2], text(to), expired})";

// The first SCAN is not counted, because an earlier page may have shown most of its AORs.
constexpr const char* scan_script = R"(
local prefix, cursor, search, wanted = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])
local scans = {}
repeat
  local scan, aors = redis.call('SCAN', cursor, 'MATCH', prefix .. '*', 'COUNT', 16), {}
  for _, key in ipairs(scan[2]) do
    if key:lower():find(search, #prefix + 1, true) then aors[#aors + 1] = key:sub(#prefix + 1) end
  end
  if #scans > 0 then wanted = wanted - #aors end
  cursor = scan[1]
  scans[#scans + 1] = {cursor, aors}
until cursor == '0' or wanted < 0 or #scans == 128
return scans)";

constexpr const char* swap_keys_script =
    "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('SET', KEYS[1], ARGV[2]) end";

std::string in_microseconds(Duration time) { return std::to_string(time.count()); }

}  // namespace

Command read_record(std::string_view aor) { return {"GET", concat(record_prefix, aor)}; }

Command read_records(const std::vector<std::string>& aors) {
    Command command{"MGET"};
    for (const std::string& aor : aors) command.push_back(concat(record_prefix, aor));
    return command;
}

Command swap_record(const RecordSwap& swap) {
    StoredTime last_expiry{};
    for (const auto& binding : swap.bindings)
        last_expiry = std::max(last_expiry, swap.clock.stored(binding.expires_at));

    Command command{"EVAL", swap_script, "3", concat(record_prefix, swap.aor), aor_index, binding_index};
    command.emplace_back(swap.aor);
    command.emplace_back(swap.expected);
    command.push_back(encode_record(swap.bindings, swap.clock));
    command.push_back(in_microseconds(swap.clock.stored(swap.deadline)));
    command.push_back(in_microseconds(last_expiry));
    command.push_back(in_microseconds(record_grace));
    command.push_back(std::to_string(summarize_record(swap.expected, swap.clock)->bindings));
    for (const auto& binding : swap.bindings) command.push_back(in_microseconds(swap.clock.stored(binding.expires_at)));
    return command;
}

Command take_census(StoredTime since) {
    return {"EVAL",
            census_script,
            "2",
            aor_index,
            binding_index,
            record_prefix,
            in_microseconds(since),
            in_microseconds(record_grace)};
}

Census::Census(const Reply& reply)
    : time(reply[0].number()),
      aors(static_cast<std::size_t>(reply[1].number())),
      bindings(static_cast<std::size_t>(reply[2].number())),
      expired_until(reply[3].number()),
      expired(reply[4].items) {}

Command scan_aors(std::string_view cursor, std::string_view search, std::size_t wanted) {
    return {"EVAL", scan_script, "0", record_prefix, std::string{cursor}, to_lower(search), std::to_string(wanted)};
}

Command write_nothing() { return {"ZREM", binding_index, ""}; }

Command offer_keys(std::string_view keys) { return {"SET", signing_keys, std::string{keys}, "NX"}; }

Command swap_keys(std::string_view expected, std::string_view keys) {
    return {"EVAL", swap_keys_script, "1", signing_keys, std::string{expected}, std::string{keys}};
}

Command read_keys() { return {"GET", signing_keys}; }

}  // namespace holdfast::store
