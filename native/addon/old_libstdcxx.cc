// Lets a binary from a recent GCC load beside the oldest libstdc++ that Node 20 runs on.
#include <new>

#if defined(__linux__) && defined(__GLIBCXX__)
namespace std {

// Every allocator calls this since GCC 11, and older libraries do not have it.
[[noreturn, gnu::weak]] void __throw_bad_array_new_length() { throw bad_array_new_length(); }

}  // namespace std
#endif
