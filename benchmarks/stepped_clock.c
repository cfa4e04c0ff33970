/* Preloaded into one process, shifts its system clock by the nanoseconds in the file that
 * STEPPED_CLOCK names. The machine's own clock is left alone. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

static const int64_t none;
static const volatile int64_t *shift = &none;

__attribute__((constructor)) static void map_shift(void)
{
    shift = mmap(NULL, sizeof *shift, PROT_READ, MAP_SHARED, open(getenv("STEPPED_CLOCK"), O_RDONLY), 0);
}

static int64_t nanoseconds(const struct timespec *t) { return t->tv_sec * 1000000000LL + t->tv_nsec; }
static struct timespec as_timespec(int64_t n) { return (struct timespec){n / 1000000000, n % 1000000000}; }

int clock_gettime(clockid_t clock, struct timespec *t)
{
    static int (*real)(clockid_t, struct timespec *);
    if (!real) real = dlsym(RTLD_NEXT, "clock_gettime");
    int failed = real(clock, t);
    if (clock == CLOCK_REALTIME) *t = as_timespec(nanoseconds(t) + *shift);
    return failed;
}

/* As under a real step, a wait for a time of the system clock ends when the shifted clock gets
 * there. Deadlines on the steady clock, which starts at boot, are told apart by their size. */
int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *until)
{
    static int (*real)(pthread_cond_t *, pthread_mutex_t *, const struct timespec *);
    if (!real) real = dlsym(RTLD_NEXT, "pthread_cond_timedwait");
    if (until->tv_sec < 1000000000 || until->tv_sec > 4000000000) return real(condition, mutex, until);
    int64_t before = *shift;
    struct timespec deadline = as_timespec(nanoseconds(until) - before);
    int outcome = real(condition, mutex, &deadline);
    return outcome == ETIMEDOUT && *shift < before ? 0 : outcome; /* the caller then waits on */
}
