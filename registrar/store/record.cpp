#include "registrar/store/record.hpp"

#include <algorithm>
#include <array>
#include <iterator>

#include "common/base/encoding.hpp"

namespace holdfast::store {
namespace {

using location::Binding;

constexpr std::uint64_t record_version = 1;
constexpr std::size_t time_width = 8;
constexpr std::array text_fields{&Binding::contact, &Binding::instance_id, &Binding::path,
                                 &Binding::call_id, &Binding::user_agent,  &Binding::source};
constexpr std::array number_fields{&Binding::reg_id, &Binding::cseq, &Binding::request_id, &Binding::gruu_epoch};

Error damaged_record() { return {"the stored record is damaged"}; }

void write_time(ByteWriter& writer, Instant instant, StoreClock clock) {
    writer.number(static_cast<std::uint64_t>(clock.stored(instant).count()), time_width);
}

Instant read_time(ByteReader& reader, StoreClock clock) {
    // The bound, some 70,000 years, keeps arithmetic on a damaged time from overflowing.
    constexpr StoredTime bound = StoredTime::max() / 4;
    return clock.instant(
        std::clamp(StoredTime{static_cast<StoredTime::rep>(reader.number(time_width))}, -bound, bound));
}

Result<std::uint32_t> read_binding_count(ByteReader& reader) {
    if (reader.rest().empty()) return 0U;
    const std::uint64_t version = reader.number(1);
    if (version > record_version) return Error{"the stored record has a newer format; upgrade this registrar"};
    const std::uint64_t count = reader.varint();
    if (version == 0 || count == 0 || count > reader.rest().size() / time_width) return damaged_record();
    return static_cast<std::uint32_t>(count);
}

}  // namespace

std::string encode_record(const location::Bindings& bindings, StoreClock clock) {
    if (bindings.empty()) return {};
    ByteWriter writer;
    writer.number(record_version, 1).varint(bindings.size());
    for (const Binding& binding : bindings) write_time(writer, binding.expires_at, clock);
    for (const Binding& binding : bindings) {
        write_time(writer, binding.registered_at, clock);
        for (const auto field : number_fields) writer.varint(binding.*field);
        writer.number(binding.q, 2).number(static_cast<std::uint8_t>(binding.reach), 1);
        for (const auto field : text_fields) writer.text(binding.*field);
    }
    return writer.take();
}

Result<location::Bindings> decode_record(std::string_view record, StoreClock clock) {
    ByteReader reader{record};
    const auto count = read_binding_count(reader);
    if (!count) return count.error();
    location::Bindings bindings(*count);
    for (Binding& binding : bindings) binding.expires_at = read_time(reader, clock);
    for (Binding& binding : bindings) {
        binding.registered_at = read_time(reader, clock);
        for (const auto field : number_fields) binding.*field = static_cast<std::uint32_t>(reader.varint());
        binding.q = static_cast<std::uint16_t>(reader.number(2));
        binding.reach = static_cast<location::Reach>(reader.number(1));
        if (binding.reach > location::Reach::contact) return damaged_record();
        for (const auto field : text_fields) binding.*field = reader.text();
    }
    if (!reader.ok() || !reader.rest().empty()) return damaged_record();
    return bindings;
}

Result<RecordSummary> summarize_record(std::string_view record, StoreClock clock) {
    ByteReader reader{record};
    const auto count = read_binding_count(reader);
    if (!count) return count.error();
    RecordSummary summary{.bindings = *count};
    for (std::uint32_t i = 0; i < *count; ++i) {
        summary.first_expiry = std::min(summary.first_expiry, read_time(reader, clock));
    }
    return summary;
}

location::Bindings take_expired(location::Bindings& bindings, Instant now) {
    const auto has_expired = [now](const Binding& binding) { return binding.expires_at <= now; };
    location::Bindings expired;
    std::ranges::copy_if(bindings, std::back_inserter(expired), has_expired);
    std::erase_if(bindings, has_expired);
    return expired;
}

}  // namespace holdfast::store
