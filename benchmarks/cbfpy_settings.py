"""The CPU settings that cbfpy recommends. They must be in the environment before JAX loads."""

ENVIRONMENT = {
    'JAX_ENABLE_X64': '1',
    'JAX_PLATFORMS': 'cpu',
    'XLA_FLAGS': '--xla_cpu_multi_thread_eigen=false',
    'OPENBLAS_NUM_THREADS': '1',
}
