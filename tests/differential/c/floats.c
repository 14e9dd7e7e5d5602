/* Every floating-point operation on awkward values, in each rounding mode and with the FS bit,
   with FCSR after it. */

void print(const char *text);
void print_word(unsigned word);

typedef union { double value; unsigned words[2]; } Double;
typedef union { float value; unsigned words[2]; } Single;

static const double doubles[] = {0.0, -0.0, 1, -1, 3, -0.1, 2.5, 1e-17, 2147483647.5, 1e39, -1e-42,
    1.5e308, -1.7976931348623157e308, 3e-308, -5e-324, 1e-160, __builtin_inf(), __builtin_nan("")};
static const float singles[] = {0.0f, -0.0f, 1, -1, 3, -0.1f, 2.5f, 1e-9f, -2147483904.0f, 16777216,
    3e38f, -3.4028235e38f, 2e-38f, -1e-45f, 1e-22f, 7, -__builtin_inff(), __builtin_nanf("")};
enum { COUNT = sizeof doubles / sizeof *doubles };

#define TRY(Result, code) {                                                    \
    Result result = {.words = {0, 0}};                                         \
    unsigned fcsr;                                                             \
    asm volatile("ctc1 %4, $31\n" code "\ncfc1 %1, $31\nctc1 $0, $31"          \
                 : "+&f"(result.value), "=r"(fcsr) : "f"(a), "f"(b), "r"(mode == 4 ? 1 << 24 : mode)); \
    print(code ": ");                                                          \
    print_word(mode << 16 | i << 8 | j);                                       \
    print_word(result.words[1]);                                               \
    print_word(result.words[0]);                                               \
    print_word(fcsr);                                                          \
    print("\n");                                                               \
}

#define TRY_ALL(Same, Other, f, other)                                         \
    TRY(Same, "add." f " %0, %2, %3") TRY(Same, "sub." f " %0, %2, %3")        \
    TRY(Same, "mul." f " %0, %2, %3") TRY(Same, "div." f " %0, %2, %3")        \
    if (i < COUNT - 2 && j < COUNT - 2 && (i + j) % 3 == 0) {                  \
        TRY(Same, "madd." f " %0, %2, %2, %3") TRY(Same, "msub." f " %0, %3, %2, %3")   \
        TRY(Same, "nmadd." f " %0, %2, %2, %3") TRY(Same, "nmsub." f " %0, %3, %2, %3") \
    }                                                                          \
    if (mode == 0) { TRY(Same, "c.lt." f " %2, %3") TRY(Same, "c.ueq." f " %2, %3") } \
    if (j == 0) {                                                              \
        TRY(Same, "sqrt." f " %0, %2") TRY(Same, "recip." f " %0, %2")         \
        TRY(Same, "rsqrt." f " %0, %2") TRY(Other, "cvt." other "." f " %0, %2") \
        TRY(Single, "cvt.w." f " %0, %2") TRY(Single, "round.w." f " %0, %2")  \
        TRY(Single, "ceil.w." f " %0, %2") TRY(Single, "trunc.w." f " %0, %2") \
    }

int main(void) {
    for (int mode = 0; mode < 5; mode++)
        for (int i = 0; i < COUNT; i++)
            for (int j = 0; j < COUNT; j++) {
                { double a = doubles[i], b = doubles[j]; TRY_ALL(Double, Single, "d", "s") }
                float a = singles[i], b = singles[j];
                TRY_ALL(Single, Double, "s", "d")
                if (j == 0) TRY(Single, "cvt.s.w %0, %2")
            }
    print("done\n");
    return 0;
}
