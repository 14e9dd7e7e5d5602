/* A little of everything that makes a compiler write something new. */

#include <stdarg.h>

void print(const char *text);
void print_word(unsigned word);
int count_elsewhere(void);
extern int shared;
extern short shared_table[];

static int counter;
static int history[40];
static char large[70000];
static volatile int one = 1;
static const char *const names[] = {"zero", "one\t", "\"two\"", "\\\1\377"};
static _Alignas(64) char aligned[3];
double weights[] = {0.5, -1.25, 3e10, 1e-3};
float singles[8];

struct __attribute__((packed, aligned(4))) packed { const char *name; char tag; int word; short half; long long wide; };
struct packed records[] = {{"first", 1, 0x12345678, -2, -3}, {"second", 2, -9, 77, 1LL << 40}};
struct bits { unsigned low : 3; int middle : 11; unsigned high : 7; } bits;
struct pair { int first; double second; };

static int step(int by) {
    counter += by;
    return history[counter & 31] = counter;
}
static int twice(int n) { return 2 * n; }
int square(int n) { return n * n; }
int (*operations[])(int) = {step, twice, square};

__attribute__((noinline)) static int choose(int n, int m) {
    switch (n) {
    case 0: return m + 11;
    case 1: return m * 7;
    case 2: return step(m);
    case 3: return m / n;
    case 4: return -m % n;
    case 5: return (unsigned)m >> n | (unsigned)m << (32 - n);
    case 6: return (signed char)(m * 50);
    default: return __builtin_clz(m);
    }
}

__attribute__((noinline)) int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

__attribute__((noinline)) static double total(int count, ...) {
    va_list list;
    va_start(list, count);
    double sum = 0;
    for (int i = 0; i < count; i++) sum += va_arg(list, double) * va_arg(list, int);
    va_end(list);
    return sum;
}

__attribute__((noinline)) struct pair swap(struct pair pair) { return (struct pair){pair.second, pair.first}; }

__attribute__((noinline)) double dot(const double *left, float *right, int from, int count) {
    double sum = 0;
    for (int i = from; i < count; i += one) sum += left[i] * (right[i + from] = left[i] / 3);
    return sum;
}

static void print_double(double value) {
    union { double value; unsigned words[2]; } both = {value};
    print_word(both.words[1]);
    print_word(both.words[0]);
}

int main(int count, char **arguments) {
    print_word(count);
    print_word(arguments[0][0]);
    for (int i = 0; i < 9; i++) print_word(choose(i, 1000 + i * one));
    for (int i = 0; i < 3; i++) print_word(operations[i](5) + count_elsewhere() + counter);
    print("\n");
    for (int i = 0; i < 4; i++) print(names[i * one]);
    for (int i = 0; i < 70000; i += 997) large[i] = i + shared_table[i % 5];
    print_word(large[997 * 69 * one] + history[7 * one] + shared + fibonacci(12 * one));
    char *volatile place = aligned;
    print_word((unsigned)place % 64);
    print("\n");
    for (int i = 0; i < 2 * one; i++) {
        records[i].word += records[i].half;
        print_word(records[i].word ^ (int)(records[i].wide * records[i].word >> 24));
        print(records[i].name);
    }
    bits.middle = -300 * one;
    bits.high = 200 * one;
    print_word(bits.middle + bits.high + __builtin_bswap32(shared));
    print("\n");
    print_double(total(3, 1.5, 2, -0.1, 7, weights[2], one));
    print_double(dot(weights, singles, one, 4) + singles[2]);
    print_double(swap((struct pair){4, 9.75 * one}).first + __builtin_sqrt(2.0 * one));
    double zero = one - 1, nan = zero / zero;
    print_word((nan < 1) + 2 * (nan != nan) + 4 * (weights[one] >= zero) + (unsigned)(3e9 * one));
    print_word(__sync_add_and_fetch(&shared, 5));
    print("\ndone\n");
    return 0;
}
