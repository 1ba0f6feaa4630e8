cehho_cythonize(exact_kernels kernels.pyx cehho._exact._kernels)
cehho_python_module(_kernels cehho/_exact ${exact_kernels})
