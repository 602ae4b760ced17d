#pragma once

#include <memory>
#include <string_view>

namespace holdfast::crypto {

template <auto Free>
struct FreeWith {
    void operator()(auto* object) const { Free(object); }
};

/// An OpenSSL object and the function that frees it.
template <typename T, auto Free>
using Owned = std::unique_ptr<T, FreeWith<Free>>;

/// Throws with OpenSSL's own reason. No input makes these calls fail: only a lack of memory, or an OpenSSL that is set
/// up without the algorithm, and no answer is safe then.
void require(bool succeeded, std::string_view what);

inline const unsigned char* as_unsigned(const char* bytes) { return reinterpret_cast<const unsigned char*>(bytes); }
inline unsigned char* as_unsigned(char* bytes) { return reinterpret_cast<unsigned char*>(bytes); }

}  // namespace holdfast::crypto
