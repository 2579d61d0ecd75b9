/* Numbers as people read them. The text lives until the end of the caller's statement. */
#pragma once

struct amount {
    char text[32];
};

struct amount amount_of_count(double count);
struct amount amount_of_bytes(double bytes);
struct amount amount_of_seconds(double seconds);
