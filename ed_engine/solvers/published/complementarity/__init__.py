"""Dispatch as a complementarity problem, after Nuseirat, Tawalbeh and Al-Musili, and Abanihi et al. (2020)."""
