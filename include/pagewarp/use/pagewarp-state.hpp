/* pagewarp::State<T> is a value or pointer whose every change goes through MODEL_WRITE, as in
 * SimKit. In an ordinary build it costs nothing. Unlike SimKit's, it may lie anywhere and be
 * copied: the hooks ignore memory outside an object. */
#ifndef PAGEWARP_STATE_HPP
#define PAGEWARP_STATE_HPP

#include "pagewarp-write.h"

#include <cstddef>
#include <type_traits>

namespace pagewarp
{

template <typename T> class State
{
    static_assert(std::is_trivially_copyable<T>::value, "a rollback copies the bytes of T");

  public:
    /* Construction is a store too: the memory may hold a freed value that a rollback revives. */
    State() : State(T())
    {
    }

    State(const T &value)
    {
        MODEL_WRITE(value_, value);
    }

    State(const State &other) : State(other.value_)
    {
    }

    State &operator=(const T &value)
    {
        MODEL_WRITE(value_, value);
        return *this;
    }

    State &operator=(const State &other) /* NOLINT(cert-oop54-cpp): safe on itself */
    {
        MODEL_WRITE(value_, other.value_);
        return *this;
    }

    operator T() const
    {
        return value_;
    }

    const T &value() const
    {
        return value_;
    }

    /* Announces one store for many. The reference may be written until the event ends. */
    T &save()
    {
#ifdef PAGEWARP_MARK_WRITES
        pagewarp_hook_small_store(&value_, sizeof value_, alignof(T));
#endif
        return value_;
    }

    /* For a pointer. The conversion gives it *, [] and the comparisons. */
    T operator->() const
    {
        return value_;
    }

#define PAGEWARP_COMPOUND(operation)                                                               \
    template <typename Operand> State &operator operation(const Operand &operand)                  \
    {                                                                                              \
        save() operation operand;                                                                  \
        return *this;                                                                              \
    }
    PAGEWARP_COMPOUND(+=)
    PAGEWARP_COMPOUND(-=)
    PAGEWARP_COMPOUND(*=)
    PAGEWARP_COMPOUND(/=)
    PAGEWARP_COMPOUND(%=)
    PAGEWARP_COMPOUND(&=)
    PAGEWARP_COMPOUND(|=)
    PAGEWARP_COMPOUND(^=)
    PAGEWARP_COMPOUND(<<=)
    PAGEWARP_COMPOUND(>>=)
#undef PAGEWARP_COMPOUND

    State &operator++()
    {
        ++save();
        return *this;
    }

    State &operator--()
    {
        --save();
        return *this;
    }

    T operator++(int) /* NOLINT(cert-dcl21-cpp) */
    {
        return save()++;
    }

    T operator--(int) /* NOLINT(cert-dcl21-cpp) */
    {
        return save()--;
    }

  private:
    T value_;
};

} // namespace pagewarp

#endif
